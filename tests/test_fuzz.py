"""Every input gives a finite result or a FirmorderError. ``nox -s fuzz`` runs these for longer."""

import contextlib
import datetime
import json
import os
from decimal import Decimal

import numpy as np
import polars as pl
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import firmorder as fo
from firmorder.base.notation import read_number
from firmorder.interfaces.item import ITEM_RULES
from firmorder.problem.loading import EXAMPLES
from firmorder.problem.typed import assignments
from firmorder.reading.dates import read_dates
from support.problems import DEMANDS, FIELDS, PAPER

LONG = os.environ.get("FIRMORDER_FUZZ")
fuzz = settings(
    max_examples=int(LONG or 120),
    derandomize=not LONG,
    database=None,
    deadline=20_000 if LONG else None,
    suppress_health_check=list(HealthCheck),
)

ODD = [
    "",
    " ",
    "0",
    "-0",
    "-1",
    "1",
    "2.5",
    "12",
    "1e-15",
    "1e-300",
    "1e15",
    "1e308",
    "1e999",
    "9" * 400,
    "nan",
    "inf",
    "true",
    "25%",
    "25%/year",
    "3 weeks",
    "120/month",
    "1,250",
    "1.250",
    "13,75",
    "100+",
    "10-99",
    "$5",
    "[]",
    "[1, 2]",
    "[[1]]",
    "[nan]",
    "{a = 1}",
    "{}",
    '"',
    "'=x",
    "^a$",
    "*",
    "\x00",
    "\x1b",
    "2025-01-31",
    "1979-05-27T07:32:00Z",
    "poisson",
    "average",
    "week",
    "{0}",
    "²",
]
KEYS = [
    *ITEM_RULES,
    "name",
    "item",
    "demand",
    "error.rate",
    "error.plugin",
    "error.exponent",
    "demand.plugin",
    "demand.samples",
    "demand.file",
    "discount.orders",
    "discount.rates",
    "model.shortage",
    "model.time_unit",
    "model.whole_units",
    "search.plugin",
    "status",
    "message",
]
cells = st.sampled_from(ODD) | st.floats().map(repr) | st.integers(0, 40).map(str) | st.text(max_size=6)
dates = (
    st.builds(
        datetime.date.strftime,
        st.dates(datetime.date(2023, 1, 1), datetime.date(2024, 6, 1)),
        st.sampled_from(["%Y-%m-%d", "%d/%m/%Y", "%b%y", "%G-w%V", "%Y%m", "%Y", "%m/%d/%y 9:15"]),
    )
    | cells
)


def refusable():
    return contextlib.suppress(fo.FirmorderError)


def check_solution(best):
    assert json.dumps(best.to_dict(), allow_nan=False)
    assert "Commit to" in str(best)


def check_table(results, columns):
    solved = results.filter(pl.col("status") == "ok")
    assert solved.is_empty() or np.isfinite(solved.select(columns).to_numpy().astype(float)).all()
    assert results.filter(pl.col("status") == "error")["message"].null_count() == 0


def spliced(text, edits):
    data = text.encode()
    for at, length, insert in edits:
        at %= len(data) + 1
        data = data[:at] + (insert if isinstance(insert, bytes) else insert.encode()) + data[at + length :]
    return data


edits = st.lists(
    st.tuples(
        st.integers(0, 10**6), st.integers(0, 9), st.binary(max_size=3) | cells | st.sampled_from("\n,;\t")
    ),
    max_size=3,
)


@fuzz
@given(st.sampled_from(["paper", "buyer"]), edits)
def test_problem_files(tmp_path, name, changes):
    (tmp_path / "p.toml").write_bytes(spliced((EXAMPLES / f"{name}.toml").read_text(), changes))
    with refusable():
        check_solution(fo.solve(fo.load(tmp_path / "p.toml")))


@fuzz
@given(st.lists(st.tuples(st.sampled_from(KEYS) | st.text(max_size=5), cells), max_size=3))
def test_set(pairs):
    with refusable():
        check_solution(
            fo.solve(fo.example().replace(assignments([f"{key}={value}" for key, value in pairs])))
        )


@fuzz
@given(
    st.dictionaries(
        st.sampled_from([key for key in ITEM_RULES if not key.endswith("_orders")]),
        st.sampled_from([0, 1e-300, 1e-15, 1e-7, 0.5, 1 - 1e-15, 1e7, 1e15]) | st.floats(0, 1e15),
        max_size=5,
    ),
    st.sampled_from([name for name in DEMANDS if name != "empirical"]),
    st.sampled_from(["first", "last", "average"]),
)
def test_extreme_numbers(keys, demand, shortage):
    with contextlib.suppress(fo.InputError):  # a built-in plugin must never be the one at fault
        check_solution(fo.solve(fo.example().replace(keys | {"demand": demand, "model.shortage": shortage})))


@fuzz
@given(st.text("0123456789.,' -+%$€e/weks()", max_size=14) | cells)
def test_numbers_and_units(text):
    written = read_number(text)
    assert written is None or not np.isnan(list(written.values.values())).any()


@fuzz
@given(st.decimals(0, 10**9, places=2), st.sampled_from([",.", ".,", " ,", "'."]))
def test_formatted_numbers_read_back(value, marks):
    text = f"{Decimal(value):,.2f}".translate(str.maketrans(",.", marks))
    assert set(read_number(text).values.values()) == {float(value)}


@fuzz
@given(
    st.dates(datetime.date(1970, 1, 1), datetime.date(2068, 1, 1)),
    st.sampled_from(["%Y-%m-%d", "%d/%m/%y", "%d %b %Y", "%B %d, %Y"]),
    dates,
)
def test_dates(date, form, other):
    (stamp, _), _ = read_dates([date.strftime(form), other], "day-first")
    assert stamp.at == date.toordinal()


def tables(headers, values):
    rows = st.lists(st.lists(values, min_size=1, max_size=5), min_size=1, max_size=5)
    return st.builds(
        lambda head, body, sep: "\n".join(sep.join(row) for row in [head, *body]),
        headers,
        rows,
        st.sampled_from(",;\t"),
    )


@fuzz
@given(
    tables(st.lists(st.sampled_from(KEYS) | cells, max_size=4).map(lambda keys: ["item", *keys]), cells),
    edits,
    st.sampled_from(["csv", "xlsx"]),
)
def test_item_tables(tmp_path, text, changes, kind):
    (tmp_path / "t.csv").write_bytes(spliced(text, changes))
    with refusable():
        check_table(fo.solve_catalogue(tmp_path / "t.csv", PAPER, output=tmp_path / f"out.{kind}"), FIELDS)
    with refusable():
        assert np.isfinite(fo.read_column(tmp_path / "t.csv")).all()


@fuzz
@given(st.sampled_from(["items", "prices", "history"]), edits)
def test_damaged_example_tables(tmp_path, damaged, changes):
    paths = {name: EXAMPLES / f"{name}.csv" for name in ("items", "prices", "history")}
    (tmp_path / "t.csv").write_bytes(spliced(paths[damaged].read_text(), changes))
    with refusable():
        check_table(
            fo.solve_catalogue(**paths | {damaged: tmp_path / "t.csv"}, problem={"model.time_unit": "week"}),
            FIELDS,
        )


@fuzz
@given(
    st.lists(st.tuples(st.sampled_from(["A", "B", ""]), dates, cells), min_size=1, max_size=12),
    st.booleans(),
    st.sampled_from([None, "day", "week", "month", "year"]),
    st.sampled_from([0, 0.3, 2, 1e15]),
)
def test_histories(lines, is_wide, period, lead):
    long = dict(zip(("item", "date", "quantity"), zip(*lines, strict=True), strict=True))
    wide = {date: [quantity, "1"] for _, date, quantity in lines} | {"item": ["A", "B"]}
    history = pl.DataFrame(
        {key or "blank": list(column) for key, column in (wide if is_wide else long).items()}
    )
    with refusable():
        fitted = fo.fit(history, {"model.time_unit": "week", "lead_time": lead}, period=period)
        check_table(fitted, ["demand_rate", "forecast_error", "error.drift"])
    with refusable():
        assert json.dumps(fo.backtest(history, period=period).to_dict(), allow_nan=False)
