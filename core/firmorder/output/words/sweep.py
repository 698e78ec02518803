"""A sweep as a small table."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from firmorder.base.display import Block, Grid, amount, blocks_of, money, percent
from firmorder.base.errors import shown
from firmorder.output.words.prices import unit_price
from firmorder.output.words.risk import chance
from firmorder.studies.sweep import Sweep

_MOST_SHOWN = 60
_Column = tuple[str, Callable[[Any], str]]
_CHOICE: dict[str, _Column] = {"quantity": ("quantity", amount)}
_CONTRACT: dict[str, _Column] = {
    "orders": ("orders", str),
    "unit_price": ("price", unit_price),
    "reorder_point": ("reorder", partial(money, decimals=2)),
}
_CLAUSE: dict[str, _Column] = {
    "unused_quantity": ("unused", partial(money, decimals=1)),
    "unused_chance": ("chance", chance),
    "clause_cost": ("clause cost", partial(money, decimals=2)),
}
_OUTCOME: dict[str, _Column] = {
    "total_cost": ("total cost", money),
    "cost_per_unit": ("per unit", unit_price),
    "fill_rate": ("fill rate", percent),
    "rank": ("rank", str),
}


@blocks_of.register
def sweep_blocks(swept: Sweep) -> list[Block]:
    rows, columns = swept.rows[:_MOST_SHOWN], _columns(swept)
    cells = [[shown(row[key]) for key in swept.vary] + _cells(row, columns) for row in rows]
    headers = [*swept.vary, *(header for header, _ in columns.values())]
    marked = next((at for at, row in enumerate(rows) if row["rank"] == 1), None)
    failures = dict.fromkeys(row["message"] for row in swept.rows if row["message"])
    return [
        Grid(headers, cells, labels=len(swept.vary), marked=marked),
        [f"{len(swept.rows) - len(rows):,} more are not shown; write them all to a file."]
        * (len(swept.rows) > len(rows)),
        [f"Error: {message}" for message in list(failures)[:5]] + [f"Note: {note}" for note in swept.notes],
    ]


def _columns(swept: Sweep) -> dict[str, _Column]:
    columns = (_CHOICE if swept.chooses_quantity else {}) | _CONTRACT
    if any(row["term_demand"] for row in swept.rows):
        columns |= _CLAUSE
    if any(row["other_cost"] for row in swept.rows):
        columns["other_cost"] = ("other cost", money)
    return columns | _OUTCOME


def _cells(row: Mapping[str, Any], columns: Mapping[str, _Column]) -> list[str]:
    if row["status"] == "error":
        return ["error"] + [""] * (len(columns) - 1)
    # Where order_quantity is varied, its cell holds what was typed, which may be "best".
    figures = {**row, "quantity": row["committed_quantity"] / row["orders"]}
    return [text(figures[key]) for key, (_, text) in columns.items()]
