"""A ledger of what was bought, line by line."""

from typing import Any

import numpy as np
import polars as pl

from firmorder.base.errors import InputError, flag
from firmorder.base.options import Rule
from firmorder.reading.contracts import days_in
from firmorder.reading.history.measures import unlike_measures
from firmorder.reading.history.non_sales import marked_lines
from firmorder.reading.history.reports import ungrouped
from firmorder.reading.ids import as_key, match_ids
from firmorder.reading.layout.finding import Search
from firmorder.reading.layout.table import Table
from firmorder.reading.prices.meaning import SPELLINGS, spelt, units_priced
from firmorder.reading.reader import Reader

_SPELLINGS = {
    "amount": spelt(
        "net|line amount|value|total, spend|value|total|subtotal, price subtotal, betrag|montant|importe"
    ),
    "price": spelt("unit|net price|cost, rate, price unit"),
    "supplier": SPELLINGS["supplier"],
    "per": SPELLINGS["per"],
}


def purchase_table(source: Any, reader: Reader, *, of_items: bool = False) -> Table:
    def find(search: Search) -> None:
        search.need("date")
        search.maybe("supplier")
        for key in ("item", "quantity"):
            search.need(key) if of_items else search.maybe(key)

    def tidy(table: Table) -> Table:
        return ungrouped(table) if "item" in table and "quantity" in table else table

    return reader.read(
        source, "purchases", ("item", "date", "quantity", "amount", "price"), _SPELLINGS, tidy, find
    )


def read_purchases(source: Any, reader: Reader, contracts: Table, is_spend: np.ndarray) -> pl.DataFrame:
    """Each line's ``day``, ``quantity``, ``amount``, ``item``, supplier's ``key`` and ``fault``.

    An id is spelt as the contracts spell it. A return has negative figures.
    """
    table = purchase_table(source, reader, of_items=not is_spend.all())
    if is_spend.any() and not (
        "supplier" in table and ("amount" in table or {"quantity", "price"} <= set(table.headers))
    ):
        raise InputError(
            f"{table.source}: an agreement over spend needs each line's supplier, "
            "and its amount or its quantity "
            f"and price; add them, or name them with {flag('column', 'amount=HEADER')}"
        )
    lines = purchases_in(table, reader, with_money=bool(is_spend.any()))
    if "item" not in table:
        return lines
    match = match_ids(contracts, table)
    spelling = np.full(match.count + 1, -1)
    spelling[match.places[~is_spend]] = np.flatnonzero(~is_spend)
    spelling[-1] = -1
    item = contracts.trimmed("item").extend_constant(None, 1).gather(spelling[match.lines])
    return lines.with_columns(item=item.fill_null(lines["item"]))


def purchases_in(table: Table, reader: Reader, *, with_money: bool) -> pl.DataFrame:
    """The same, with each id as the ledger spells it."""
    told = reader.told("purchases")
    (day,), faults = days_in(table, {"date": 0}, told["date_order"])
    figures = {}
    for key in ("quantity", "price", "amount"):
        figures[key], errors = np.full(len(table), np.nan), dict[int, str]()
        if key in table and (key == "quantity" or with_money):
            figures[key], errors = table.money(key, Rule()) if key == "amount" else table.numbers(key, Rule())
        faults |= errors
    quantity = figures["quantity"] * (-1 if told.assumptions().sales == "negative" else 1)
    price = figures["price"] / (units_priced(table, "price").values if "price" in table else 1)
    amount = np.where(np.isnan(figures["amount"]), quantity * price, figures["amount"])
    amount = np.where(quantity < 0, -np.abs(amount), amount)
    if "item" in table:
        size = np.where(np.isnan(quantity), amount, quantity)
        ids = table.encoded("item")[1]
        factor, doubts = unlike_measures(table, table.unused(), ids)
        quantity = quantity if factor is None else quantity * factor
        for doubt, where in (doubts | marked_lines(table, table.unused(), ids, size)).items():
            faults |= dict.fromkeys(np.flatnonzero(where).tolist(), doubt)
    nothing = pl.Series([None] * len(table), dtype=pl.String)
    fault, item = nothing.clone(), table.trimmed("item") if "item" in table else nothing
    if failed := sorted((table.errors | faults).items()):
        fault.scatter([row for row, _ in failed], [f"{table.place(row)}: {reason}" for row, reason in failed])
    seller = as_key(table.trimmed("supplier") if "supplier" in table else nothing)
    columns = {
        "day": day,
        "quantity": quantity,
        "amount": amount,
        "item": item,
        "key": seller,
        "fault": fault,
    }
    return pl.DataFrame(columns, nan_to_null=True)
