"""Signed contracts, from a table with a line for each."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
import polars as pl

from firmorder.base.arrays import FloatArray
from firmorder.base.errors import InputError, all_at_once, flag, prefixed, shown, tolerated, unknown
from firmorder.base.options import Rule
from firmorder.problem.layers import Settings, section
from firmorder.problem.rows import Rows
from firmorder.reading.items import ItemTable
from firmorder.reading.layout.groups import continued
from firmorder.reading.layout.table import RowErrors, Table
from firmorder.reading.prices.meaning import SPELLINGS, spelt, units_priced
from firmorder.reading.reader import Reader
from firmorder.reading.values.dates import days_of, read_dates
from firmorder.registry.registry import Registry

#: Each key's usual headers in blanket orders and purchase agreements, best first.
HEADERS = {
    "start": (
        *spelt("validity start date, start date, starts|begin|beginn|startdatum"),
        *SPELLINGS["valid_from"],
    ),
    "end": (*spelt("validity end date, end date, ends|ende|enddatum, validity date"), *SPELLINGS["valid_to"]),
    "commitment": spelt(
        "committed |qty|quantity|amount|spend, commitment qty|quantity|amount, original |uom qty|quantity, "
        "target|contract|agreed qty|quantity, zielmenge, qty|quantity |(items), target amount|value"
    ),
    "taken": spelt(
        "ordered |uom qty|quantity |(items), released |qty|quantity|amount, ordered|bought|purchased"
    ),
    "remaining": spelt("remaining |uom |qty|quantity|amount"),
    "unit_price": spelt(
        "|contract net price |amount, contract|agreed price, rate |(items), price, price unit"
    ),
    "term_demand": (),
    "supplier": SPELLINGS["supplier"],
    "currency": SPELLINGS["currency"],
    "kind": (),
    "basis": (),
    "growth": (),
}
#: The keys of a problem's ``[contract]``.
CONTRACT_KEYS = ("item", "supplier", "start", "end", "commitment", "taken", "unit_price", "kind", "basis")


@attrs.frozen(eq=False)
class Contracts:
    """``lines`` has each one's ``item`` (null for an agreement over spend), ``supplier``, ``kind`` and
    ``basis``, the ordinals of its ``start`` and ``end``, its ``commitment``, ``taken``, ``unit_price`` and
    ``term_demand``.

    In ``source``, an agreement has its supplier for an id. ``rows`` has the errors and the cautions.
    """

    source: ItemTable
    lines: pl.DataFrame
    rows: Rows


def read_contracts(table: Any, reader: Reader, registry: Registry, given: Settings) -> Contracts:
    """With no table, the problem's ``[contract]`` is the one line. With one, it fills empty cells."""
    shared = section(given, "contract")
    for key in shared.keys() - set(CONTRACT_KEYS):
        raise unknown("key in [contract]", key, CONTRACT_KEYS)
    if table is None:
        is_spend = "agreement.spend" in given or (
            "supplier" in shared and not {"item", "unit_price"} & shared.keys()
        )
        names = {"supplier": given.get("agreement.supplier", given.get("supplier", "the supplier"))}
        table = (names if is_spend else {"item": given.get("name", "item")}) | shared
        table, shared, reader = {key: [value] for key, value in table.items()}, {}, Reader(strict=True)
        if not is_spend and "supplier" in given:
            table.setdefault("supplier", [given["supplier"]])
    source = ItemTable.read(table, reader, registry, given, need_ids=True, own=HEADERS, role="contracts")
    source = attrs.evolve(source, table=_with_heads(source.table))
    for key, value in shared.items():
        own = source.table.trimmed(key) if key in source.table else pl.lit(None, pl.String)
        source = source.holding(pl.coalesce(own, pl.lit(str(value))).alias(key))
    found = source.table
    with all_at_once():
        for key, example in (("start", "2027-01-01"), ("end", "2027-12-31")):
            with tolerated():
                if key not in found:
                    raise InputError(
                        f"{key} is missing; add that column, "
                        f"name it with {flag('column', f'{key}=HEADER')}, or "
                        f"under [contract], write {key} = {example}"
                    )
    return _contracts(source, reader.told("contracts")["date_order"])


def days_in(table: Table, keys: Mapping[str, int], order: str | None) -> tuple[list[FloatArray], RowErrors]:
    """Each column's ordinals: of a month's first day where its key has 0, and of its last where it has 1."""
    texts = [text for key in keys for text in table.encoded(key)[0]]
    with prefixed(f"{table.source}: "):
        spans = dict(zip(texts, map(days_of, read_dates(texts, order)[0]), strict=True))
    columns, errors = [], dict[int, str]()
    for key, side in keys.items():
        distinct, codes = table.encoded(key)
        days = np.array([*(span[side] if (span := spans[text]) else np.nan for text in distinct), np.nan])[
            codes
        ]
        for row in np.flatnonzero(np.isnan(days)).tolist():
            written = "empty" if codes[row] < 0 else repr(shown(distinct[int(codes[row])]))
            errors.setdefault(row, f"{key} is {written}; write a date like 2027-12-31")
        columns.append(days)
    return columns, errors


def _with_heads(table: Table) -> Table:
    """Many systems write an order's number, supplier and dates on its first line alone."""
    first = table.frame.columns[0]
    for key in ("start", "end", "supplier") if first not in table.headers else ():
        table = continued(table, key, first) if key in table else table
    return table


def _contracts(source: ItemTable, date_order: str | None) -> Contracts:
    table = source.table
    (start, end), errors = days_in(table, {"start": 0, "end": 1}, date_order)
    figures, rows = {}, Rows(len(table))
    for key in ("commitment", "taken", "remaining", "unit_price", "term_demand"):
        figures[key], faults = np.full(len(table), np.nan), dict[int, str]()
        if key in table:
            is_money = key != "unit_price" and table.blank("item").any()
            figures[key], faults = table.money(key, Rule()) if is_money else table.numbers(key, Rule())
        rows = rows.rejecting(faults)
    # Dynamics counts as released only what is still on order, so what remains says more.
    figures["taken"] = np.fmax(figures["taken"], figures["commitment"] - figures.pop("remaining"))
    if "unit_price" in table:
        per = units_priced(table, "unit_price")
        figures["unit_price"] = figures["unit_price"] / per.values
        rows = rows.rejecting(per.errors).cautioning(per.cautions)
    faults_ = {f"{key} is negative; give a number from 0 up": values < 0 for key, values in figures.items()}
    rows = rows.rejecting(errors).refusing(
        {"its end is before its start; correct one": end < start, **faults_}
    )
    nothing = pl.Series([None] * len(table), dtype=pl.String)
    texts = {
        key: table.trimmed(key) if key in table else nothing for key in ("item", "supplier", "kind", "basis")
    }
    lines = pl.DataFrame({**texts, "start": start, "end": end, **figures}, nan_to_null=True)
    lines = lines.with_columns(pl.col("kind", "basis").str.to_lowercase())
    return Contracts(source.holding(lines["item"].fill_null(lines["supplier"])), lines, rows)
