"""A supplier's price list, as a ladder for each item."""

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
import polars as pl

from firmorder.base.arrays import FloatArray
from firmorder.base.errors import InputError
from firmorder.base.options import Rule
from firmorder.problem.rows import Ragged, Rows
from firmorder.reading.cells import break_start
from firmorder.reading.reader import Reader
from firmorder.reading.table import RowErrors, Table

_OPTIONS = {"quantity": "quantities", "orders": "orders", "price": "prices", "rate": "rates"}
LADDER_OPTIONS = tuple(_OPTIONS.values())


@attrs.frozen(eq=False)
class PriceList:
    """One row of ``offers`` for each of ``ids``: its ladder as two discount options, or an error."""

    source: str
    ids: pl.Series
    offers: Rows
    #: The options that hold the breaks and their values.
    options: tuple[str, str]


def read_prices(source: Any, reader: Reader) -> PriceList:
    table = reader.read(source, "prices", ("item", *_OPTIONS))
    names = _ladder_columns(table)
    ids, owner = table.encoded("item")
    columns, faults = _numbers(table, names)
    orphans = np.flatnonzero(owner < 0)
    # With merged cells, such breaks belong to the item above, whose ladder would be cut short.
    if len(stray := orphans[~np.isnan(columns[0][orphans] + columns[1][orphans])]):
        raise InputError(f"{table.place(int(stray[0]))}: this break has no item; repeat the id on each row")
    in_order = not (len(orphans) or np.any(owner[1:] < owner[:-1]))
    order = slice(None) if in_order else np.argsort(owner, kind="stable")[len(orphans) :]
    lengths = np.bincount(owner[order], minlength=len(ids))
    ladders = {
        f"discount.{_OPTIONS[name]}": Ragged(column[order], np.cumsum(lengths) - lengths, lengths)
        for name, column in zip(names, columns, strict=True)
    }
    errors = {
        int(owner[row]): f"{table.place(row)}: {reason}"
        for row, reason in sorted(faults.items(), reverse=True)
        if owner[row] >= 0
    }
    offers = Rows(len(ids), lists=ladders, errors=errors)
    return PriceList(table.source, ids, offers, (_OPTIONS[names[0]], _OPTIONS[names[1]]))


def _ladder_columns(table: Table) -> tuple[str, str]:
    breaks = "orders" if "orders" in table and "quantity" not in table else "quantity"
    values = "rate" if breaks == "orders" or ("rate" in table and "price" not in table) else "price"
    table.need("item", breaks, values)
    if not len(table):
        raise InputError(f"{table.source}: has no prices; give one row for each break")
    for used, other in ((breaks, "orders"), (values, "rate")):
        if used != other and other in table and table.trimmed(other).count():
            raise InputError(
                f"{table.source}: has both {used} and {other}; keep the one that makes the ladder"
            )
    return breaks, values


def _numbers(table: Table, names: tuple[str, str]) -> tuple[list[FloatArray], RowErrors]:
    columns, faults = [], dict(table.errors)
    for name in names:
        clean: Callable[[str], str] = break_start if name == names[0] else str
        values, errors = table.numbers(name, Rule(percent=name == "rate"), clean=clean)
        empty = np.flatnonzero(np.isnan(values)).tolist()
        faults = dict.fromkeys(empty, f"{name} is empty; fill it in, or remove the row") | errors | faults
        columns.append(values)
    return columns, faults
