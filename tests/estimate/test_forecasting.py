"""How the core asks a forecaster, and what it does with the answers."""

import logging

import attrs
import numpy as np
import polars as pl
import pytest

import firmorder as fo
from firmorder.testing import ConformanceError, check_plugin
from support.histories import Latest, wide
from support.problems import FIELDS, near

WEEKLY = {"model.time_unit": "week", "lead_time": 4, "forecast": Latest()}
CLAUSE = {"clause.plugin": "take-or-pay", "clause.term": 9}
SALES = wide(np.array([[10] * 3] * 12 + [[20] * 3] * 4))
ITEMS = pl.DataFrame({"item": ["i0", "i1", "i2"]})
FITTED = ["demand_rate", "forecast_error", "clause.demand", "clause.demand_error"]


def test_the_terms_figures_follow_from_the_others_in_any_time_unit():
    assert fo.fit(SALES, WEEKLY | CLAUSE).select(FITTED).row(0) == near((20, 20, 180, 30 / 180))
    daily = WEEKLY | CLAUSE | {"model.time_unit": "day", "lead_time": 28, "clause.term": "9 weeks"}
    assert fo.fit(SALES, daily).select(FITTED).row(0) == near((20 / 7, 20, 180, 30 / 180))


def test_each_row_has_its_own_term_and_options():
    items = ITEMS.with_columns(
        pl.Series("forecast.periods", [8, None, 16]), pl.Series("clause.term", [None, 4, 1])
    )
    assert fo.fit(SALES, WEEKLY | CLAUSE, items=items)["clause.demand"].to_list() == near([135, 80, 12.5])


def test_what_is_typed_outranks_history_and_history_the_problem():
    items = ITEMS.with_columns(
        pl.Series("clause.demand", [7, None, None]), demand_rate=pl.Series([None, 30, None])
    )
    problem = WEEKLY | CLAUSE | {"clause.demand": 1, "clause.demand_error": 2}
    found = fo.fit(SALES, problem, items=items)
    assert found["clause.demand"].to_list() == near([7, 270, 180])
    assert found["clause.demand_error"][0] == near(1 / 6)
    assert fo.fit(SALES, problem, settings={"clause.demand_error": 0.9})["clause.demand_error"][0] == 0.9


@pytest.mark.parametrize("clause", ["take-or-pay", "billback"])
def test_a_fitted_table_carries_its_clause(cli, write, clause):
    for name in ("items.csv", "prices.csv", "history.csv"):
        write(name, cli("example", name).stdout)
    shared = ["--set", "model.time_unit=week", "--clause", clause, "--set", "clause.term=6 months"]
    shared += ["--set", "clause.rate=40%"] if clause == "take-or-pay" else []
    cli("fit", "history.csv", "--items", "items.csv", "-o", "fitted.csv", *shared)
    cli("batch", "fitted.csv", "--prices", "prices.csv", "-o", "two.csv")
    cli("batch", "items.csv", "--prices", "prices.csv", "--history", "history.csv", "-o", "one.csv", *shared)
    one, two = (
        pl.read_csv(name).select(*FIELDS[:5], "total_cost", "expected_fee") for name in ("one.csv", "two.csv")
    )
    assert one.to_numpy() == near(two.to_numpy())
    assert one["expected_fee"].sum() > 0


def test_one_rows_lead_time_term_or_presence_changes_no_other():
    random = np.random.default_rng(0)
    season = 1 + 0.5 * np.sin(np.arange(110)[:, None] / 52 * 2 * np.pi)
    sales, ids = wide(random.poisson(season * np.geomspace(0.3, 50, 8))), [f"i{at}" for at in range(8)]
    items = pl.DataFrame(
        {"item": ids, "lead_time": random.uniform(0, 9, 8), "clause.term": random.uniform(1, 60, 8)}
    )
    problem = {"model.time_unit": "week", "clause": "billback"}
    together = fo.fit(sales, problem, items=items).select(*FITTED, "error.drift")
    for row in (0, 7):
        assert fo.fit(sales, problem, items=items[row]).select(together.columns).row(0) == near(
            together.row(row)
        )


def test_backtest_uses_the_forecaster():
    sales = wide(np.array([[10] * 20 + [90] * 2 + [10] * 12]).T)
    stock = [
        fo.backtest(sales, {"forecast": Latest(periods, 0)}).rules["fitted"]["stock"] for periods in (2, 16)
    ]
    assert stock == [202 - 20, 51 - 20]  # Poisson's 95% points for means of 180 and 40


@attrs.frozen
class Faulty(Latest):
    """Goes wrong in one way."""

    name = "faulty"
    fault: str = "none"

    def forecast(self, past, ahead):
        right = super().forecast(past, ahead)
        if self.fault == "raises" and (ahead.item == 1).any():
            raise ZeroDivisionError("no")
        if self.fault == "writes":
            past.demand[0] = 0
        changes = {
            "nan": {"error": np.where(ahead.item == 1, np.nan, right.error)},
            "zero": {"rate": np.where(ahead.item == 1, 0, right.rate)},
            "pools the rows": {"rate": right.rate * (1 + ahead.term.mean() / 100)},
            "wrong items": {"rate": right.rate[::-1]},
            "units for a share": {"term_error": right.error},
            "no lead time": {"error": right.rate / 4},
            "no blanks": {"rate": past.demand[:, ahead.item].mean(axis=0)},
        }
        return attrs.evolve(right, **changes.get(self.fault, {}))


@pytest.mark.parametrize(
    ("fault", "words"),
    [("nan", "returned error = nan"), ("zero", "above 0"), ("raises", "ZeroDivisionError")],
)
def test_a_wrong_answer_fails_its_row_alone(fault, words):
    found = fo.fit(SALES, WEEKLY | {"forecast": Faulty(fault=fault)})
    assert found["status"].to_list() == ["ok", "error", "ok"]
    assert words in found["message"][1]
    assert "forecast plugin 'faulty'" in found["message"][1]


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("pools the rows", "asked for alone"),
        ("wrong items", "rate is .* far from"),
        ("units for a share", "as a share of the mean"),
        ("no lead time", "no larger for 9 periods"),
        ("no blanks", "history with NaN"),
        ("writes", "writes to an array"),
    ],
)
def test_the_kit_finds_faults(fault, words):
    with pytest.raises(ConformanceError, match=words):
        check_plugin(Faulty(periods=30, share=0.15, fault=fault))
    assert check_plugin(Faulty(periods=30, share=0.15)) is None


def test_a_fault_in_the_shared_clause_or_forecaster_is_one_error():
    for changes, words in (
        ({"clause.rate": 50}, r"clause\.rate is 50"),
        ({"forecast.periods": 0}, "at least 1"),
    ):
        with pytest.raises(fo.InputError, match=words):
            fo.fit(SALES, WEEKLY | CLAUSE | changes)


@pytest.mark.parametrize("term", [0, -3, 1e300])
def test_an_impossible_term_fails_its_row_alone(term):
    items = ITEMS.with_columns(pl.Series("clause.term", [term, 4, None], float))
    found = fo.fit(SALES, WEEKLY | CLAUSE, items=items)
    assert found["status"].to_list() == ["error", "ok", "ok"]
    assert "clause.term is" in found["message"][0]


def test_no_clause_is_said_once(caplog):
    with caplog.at_level(logging.INFO, "firmorder"):
        for clause in ({}, CLAUSE, {"clause": "none"}, {"clause": "billback"}):
            fo.fit(SALES, WEEKLY | clause)
    assert caplog.text.count("commitments are nearly free") == caplog.text.count("has no term") == 1


def test_a_lead_time_or_a_term_that_outruns_the_history_gets_a_caution():
    items = ITEMS.with_columns(pl.Series("clause.term", [16, 16, 17]), lead_time=pl.Series([5, 6, 1]))
    fine, lead, term = fo.fit(SALES, WEEKLY | CLAUSE, items=items)["message"]
    assert fine is None
    assert "check the unit of lead_time" in lead
    assert "shorter than the term" in term
    assert fo.fit(SALES, WEEKLY | CLAUSE, items=items, settings={"forecast_error": 3})["message"][1] is None


def test_a_long_fit_reports_progress():
    seen = []
    with fo.watching(lambda *progress: seen.append(progress)):
        fo.fit(wide(np.ones((20, 1200))), WEEKLY)
    assert seen == [("Fitting", done, 1200) for done in (500, 1000, 1200)]
