"""Sales history, long or wide, as one array of demand by period and item."""

import logging
import re
from collections import Counter
from typing import Any

import attrs
import numpy as np
import polars as pl

from firmorder.base.arrays import LARGEST, FloatArray, IntArray
from firmorder.base.display import counted
from firmorder.base.errors import InputError, prefixed, shown, warn
from firmorder.base.options import Rule
from firmorder.reading.assumptions import Assumptions
from firmorder.reading.dates import TIME_OF_DAY, Stamp, read_dates
from firmorder.reading.periods import place
from firmorder.reading.reader import REPEAT, Reader
from firmorder.reading.summing import Lines, by_period
from firmorder.reading.table import RowErrors, Table, encode

log = logging.getLogger("firmorder")

_ACCOUNTANTS_ZEROS = ("-", "–", "—")


@attrs.frozen(eq=False)
class History:
    """``demand`` is shaped (periods, items), oldest first, and NaN where unknown."""

    ids: pl.Series
    demand: FloatArray
    period: str
    #: The period of each item's first line or filled cell, even one that says zero.
    first_record: IntArray
    #: Items with a line that could not be read.
    errors: RowErrors


def read_history(source: Any, reader: Reader, assume: Assumptions) -> History:
    table = reader.read(source, "history", ("item", "date", "quantity"))
    table.need("item")
    keys, item = table.encoded("item")
    if not len(keys):
        raise InputError(f"{table.source}: has no sales; give at least one row with an item")
    if nameless := int((item < 0).sum()):
        warn(f"{table.place(int(np.argmin(item)))}: has no item; {counted(nameless, 'such row')} left out")
    said: list[str] = []
    with prefixed(f"{table.source}: "):
        lines = (_long if "date" in table else _wide)(table, item, assume, said)
        errors = {
            int(item[row]): f"its history cannot be read: {table.place(row)}: {reason}"
            for row, reason in sorted((table.errors | lines.row_errors).items(), reverse=True)
            if item[row] >= 0
        }
        demand, period, first_record = by_period(lines, len(keys), assume, said)
    for sentence in said:
        log.info(sentence)
    first_rows = np.unique(item, return_index=True)[1][-len(keys) :]
    return History(table.text("item").gather(first_rows), demand, period, first_record, errors)


def _dates(texts: list[str], assume: Assumptions, said: list[str]) -> list[Stamp | None]:
    """Stamps of the commonest grain only: a column called 2024 among months is a total, not a period."""
    stamps, order = read_dates(texts, assume.date_order, weekly=assume.period == "week")
    if order:
        said.append(f"Dates are read {order} (--date-order).")
    grains = Counter(stamp.grain for stamp in stamps if stamp)
    return [stamp if stamp and stamp.grain == grains.most_common(1)[0][0] else None for stamp in stamps]


def _quantities(table: Table, name: str) -> tuple[FloatArray, RowErrors]:
    values, errors = table.numbers(
        name, Rule(), clean=lambda text: "0" if text in _ACCOUNTANTS_ZEROS else text
    )
    huge = np.flatnonzero(np.abs(values) > LARGEST)
    errors |= {row: f"{name} is {shown(values[row])}; it must be at most 1e15" for row in huge.tolist()}
    values[huge] = np.nan
    return values, errors


def _long(table: Table, item: IntArray, assume: Assumptions, said: list[str]) -> Lines:
    table.need("quantity")
    distinct, date = encode(table.trimmed("date").str.replace(TIME_OF_DAY, ""))
    texts = distinct.to_list()
    stamps = _dates(texts, assume, said)
    if not any(stamps):
        raise InputError(
            f"no date can be read, such as {shown((*texts, '')[0])!r}; write dates like 2025-12-31"
        )
    quantity, errors = _quantities(table, "quantity")
    written = [*texts, ""]
    undated = np.flatnonzero(~np.array([*map(bool, stamps), False])[date]).tolist()
    errors |= {
        row: f"date is {shown(written[date[row]])!r}; write a real date, in the form of the others"
        for row in undated
    }
    return Lines(item, date, quantity, texts, stamps, errors)


def _wide(table: Table, item: IntArray, assume: Assumptions, said: list[str]) -> Lines:
    headers = [name for name in table.frame.columns if name != "item"]
    stamps = _dates([name.replace(REPEAT, "") for name in headers], assume, said)
    dated = {name: stamp for name, stamp in zip(headers, stamps, strict=True) if stamp}
    if len(dated) < 2:
        raise InputError(
            "has neither a date column nor columns headed by periods, only "
            f"{', '.join(headers[:12]) or 'item'}; map yours with --column date=HEADER --column "
            "quantity=HEADER, or head each period like 2025-01"
        )
    times = Counter(dated.values())
    if repeated := [name for name, stamp in dated.items() if times[stamp] > 1]:
        raise InputError(f"two columns are for the period {repeated[0]!r}; remove or correct one")
    if others := [name for name in headers if name not in dated]:
        said.append(f"Not periods, so not used: {', '.join(others[:6])}{', ...' * (len(others) > 6)}.")
        _refuse_misread_period(headers, stamps)
    if len(item) > len(np.unique(item)):
        said.append("Rows of the same item are added together.")
    table.numeric = list(dated)
    columns = [_quantities(table, name) for name in dated]
    errors = {row: reason for _, reasons in reversed(columns) for row, reason in reasons.items()}
    quantity = np.concatenate([values for values, _ in columns])
    date = np.repeat(np.arange(len(dated)), len(item))
    return Lines(np.tile(item, len(dated)), date, quantity, list(dated), list(dated.values()), errors)


def _refuse_misread_period(headers: list[str], stamps: list[Stamp | None]) -> None:
    """A header that is no date, standing just where a period is missing, is that period misspelt."""
    places = [at for at, stamp in enumerate(stamps) if stamp]
    shapes = [re.sub(r"\d", "0", header) for header in headers]
    dated_shapes = {shapes[at] for at in places}
    for header, shape, stamp in zip(headers, shapes, stamps, strict=True):
        if not stamp and shape in dated_shapes:
            raise InputError(f"the header {header!r} looks like the periods but is not one; correct it")
    found = [stamp for stamp in stamps if stamp]
    index = place(
        found[0].grain, np.array([stamp.at for stamp in found]), "day" if found[0].grain == "number" else None
    ).index
    for at in np.flatnonzero((np.diff(places) > 1) & (np.abs(np.diff(index)) > 1)):
        raise InputError(
            f"the header {headers[places[at] + 1]!r} stands among the periods but is not one; correct it"
        )
