"""A supplier's price list, as a ladder for each item."""

from typing import Any

import attrs
import numpy as np
import polars as pl

from firmorder.base.arrays import FloatArray, IntArray
from firmorder.base.errors import InputError
from firmorder.base.options import Rule
from firmorder.problem.rows import Ragged, Rows
from firmorder.reading.cells import break_start
from firmorder.reading.reader import Reader
from firmorder.reading.table import RowErrors, Table, positions

_OPTIONS = {"quantity": "quantities", "orders": "orders", "price": "prices", "rate": "rates"}
_ODD_FACTOR = 10
LADDER_OPTIONS = tuple(_OPTIONS.values())


@attrs.frozen
class PriceList:
    """``breaks`` and ``values`` name the two columns that make the ladders."""

    table: Table
    breaks: str
    values: str

    @classmethod
    def read(cls, source: Any, reader: Reader) -> "PriceList":
        table = reader.read(source, "prices", ("item", *_OPTIONS))
        breaks = "orders" if "orders" in table and "quantity" not in table else "quantity"
        values = "rate" if breaks == "orders" or ("rate" in table and "price" not in table) else "price"
        table.need("item", breaks, values)
        if not len(table):
            raise InputError(f"{table.source}: has no prices; give one row for each break")
        for used, other in ((breaks, "orders"), (values, "rate")):
            if used != other and other in table and table.trimmed(other).null_count() < len(table):
                raise InputError(
                    f"{table.source}: has both {used} and {other}; keep the one that makes the ladder"
                )
        return cls(table, breaks, values)

    @property
    def options(self) -> tuple[str, str]:
        return _OPTIONS[self.breaks], _OPTIONS[self.values]

    def attach(self, rows: Rows, ids: pl.Series) -> None:
        """Give each row its item's ladder. A row whose ladder is absent or unreadable becomes an error."""
        table = self.table
        keys, owner = table.encoded("item")
        columns, faults = self._numbers()
        orphans = np.flatnonzero(owner < 0)
        # With merged cells, such breaks belong to the item above, whose ladder would be cut short.
        if len(stray := orphans[~np.isnan(columns[0][orphans] + columns[1][orphans])]):
            raise InputError(
                f"{table.place(int(stray[0]))}: this break has no item; repeat the id on each row"
            )
        in_order = not (len(orphans) or np.any(owner[1:] < owner[:-1]))
        order = slice(None) if in_order else np.argsort(owner, kind="stable")[len(orphans) :]
        lengths = np.bincount(owner[order], minlength=len(keys))
        starts, place = np.cumsum(lengths) - lengths, positions(ids, keys)
        for option, column in zip(self.options, columns, strict=True):
            key = f"discount.{option}"
            rows.fill_lists(key, Ragged(column[order], starts, lengths).take(place))
        if self.values == "price" and len(keys):
            self._caution(rows, place, np.minimum.reduceat(columns[1][order], starts))

        reasons = {
            int(owner[row]): f"{table.place(row)}: {reason}"
            for row, reason in sorted(faults.items(), reverse=True)
        }
        reasons[-1] = f"no ladder for this item in {table.source}; check its id, or add a row for it"
        unpriced = np.isin(place, list(reasons)) & ((place >= 0) | (rows.lists[key].lengths == 0))
        rows.reject({row: reasons[int(place[row])] for row in np.flatnonzero(unpriced).tolist()})

    @staticmethod
    def _caution(rows: Rows, place: IntArray, lowest: FloatArray) -> None:
        """Price lists use 0 for "not quoted", and quote some items by the hundred."""
        lowest, listed = np.append(lowest, np.nan)[place], rows.numbers.get("list_price", np.nan)
        odd = (lowest == 0) | (lowest > _ODD_FACTOR * listed) | (lowest * _ODD_FACTOR < listed)
        remark = "its ladder has a price of 0, or one far from list_price; check the unit and the currency"
        rows.remarks |= dict.fromkeys(np.flatnonzero(odd).tolist(), remark)

    def _numbers(self) -> tuple[list[np.ndarray], RowErrors]:
        columns, faults = [], dict(self.table.errors)
        for name in (self.breaks, self.values):
            values, errors = self.table.numbers(
                name, Rule(percent=name == "rate"), clean=break_start if name == self.breaks else str
            )
            empty = dict.fromkeys(
                np.flatnonzero(np.isnan(values)).tolist(), f"{name} is empty; fill it in, or remove the row"
            )
            faults = empty | errors | faults
            columns.append(values)
        return columns, faults
