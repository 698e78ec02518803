"""Each kind of table read by itself, as its counts and totals and its first rows."""

from collections.abc import Callable
from typing import Any

import numpy as np

from firmorder.base.display import counted
from firmorder.base.errors import warn
from firmorder.problem.loading import Layers
from firmorder.problem.problem import model_of
from firmorder.problem.rows import Rows
from firmorder.reading.history.sales import read_sales
from firmorder.reading.items import ItemTable
from firmorder.reading.prices.price_list import price_table, prices_in, terms_among
from firmorder.reading.reader import Reader

Overview = tuple[dict[str, Any], list[dict[str, Any]]]

_ROWS = 5


def items_of(source: Any, reader: Reader, layers: Layers) -> ItemTable:
    return ItemTable.read(source, reader, layers.registry, layers.problem, need_ids=True)


def _time_unit(items: ItemTable, layers: Layers) -> str:
    """One is needed to show ``14 days``, and changes no bare number."""
    return model_of(layers.problem | items.time_unit(layers.problem)).time_unit or "day"


def _cells(rows: Rows, row: int) -> dict[str, Any]:
    cells = {key.removeprefix("discount."): value for key, value in rows.cells_of(row).items()}
    return {
        key: v
        if isinstance(v, float)
        else [x if np.isfinite(x) else None for x in v]
        if isinstance(v, list)
        else str(v)
        for key, v in cells.items()
    }


def _items(source: Any, reader: Reader, layers: Layers, _: ItemTable | None) -> Overview:
    items = items_of(source, reader, layers)
    rows = items.rows(layers.problem, layers.registry, _time_unit(items, layers))
    items.carried(rows)
    items.table.note_errors(rows.errors)
    ids = items.table.text("item")
    return {"items": rows.count}, [
        {"item": ids[row]} | _cells(rows, row) for row in range(min(rows.count, _ROWS))
    ]


def _prices(source: Any, reader: Reader, layers: Layers, items: ItemTable | None) -> Overview:
    alone = items or items_of({"item": [""]}, Reader(), layers)
    table = price_table(source, reader, terms_among(alone.keys))
    table.need("item")
    ids = table.encoded("item")[0]
    items = items or items_of(ids.to_frame("item"), Reader(), layers)
    prices = prices_in(table, reader, items, _time_unit(items, layers), table.date_order)
    offered = [
        (row, offer)
        for row in np.flatnonzero(prices.counts)[:_ROWS].tolist()
        for offer in range(prices.first[row], prices.first[row] + prices.counts[row])
    ]
    rows = [
        {"item": items.table.text("item")[row]}
        | ({} if prices.suppliers is None else {"supplier": prices.suppliers[offer]})
        | _cells(prices.offers, offer)
        for row, offer in offered[:_ROWS]
    ]
    for text in prices.offers.cautions.keys() - {question.text for question in table.account.questions}:
        warn(f"For {counted(len(np.unique(prices.offers.cautions[text])), 'offer')}, {text}.")
    suppliers = {} if prices.suppliers is None else {"suppliers": prices.suppliers.n_unique()}
    return {"items": len(ids), **suppliers, "offers": prices.offers.count, "lines": len(table)}, rows


def _history(source: Any, reader: Reader, _: Layers, items: ItemTable | None) -> Overview:
    history = read_sales(
        source, reader, reader.told("history").assumptions(), items.table if items else None
    ).history
    account = reader.accounts["history"]
    sign = -1 if reader.told("history")["sales"] == "negative" else 1
    first, last = account.span or (None, None)
    facts = {"items": len(history.ids), "period": history.period, "periods": len(history.demand)}
    rows = [
        row | {"quantity": None if np.isnan(row["quantity"]) else sign * row["quantity"]}
        for row in account.sample
    ]
    return facts | {
        "first_date": first,
        "last_date": last,
        "total_quantity": float(np.nansum(history.demand)),
    }, rows


OVERVIEWS: dict[str, Callable[[Any, Reader, Layers, ItemTable | None], Overview]] = {
    "items": _items,
    "prices": _prices,
    "history": _history,
}
