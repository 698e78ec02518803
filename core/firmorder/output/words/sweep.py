"""A sweep as a small table."""

from collections.abc import Mapping
from typing import Any

from firmorder.analysis.sweep import Sweep
from firmorder.base.display import Block, Grid, blocks_of, money, percent
from firmorder.base.errors import shown
from firmorder.output.words.solution import unit_price

_MOST_SHOWN = 60


@blocks_of.register
def sweep_blocks(swept: Sweep) -> list[Block]:
    rows = swept.rows[:_MOST_SHOWN]
    cells = [[shown(row[key]) for key in swept.vary] + _cells(row) for row in rows]
    headers = [*swept.vary, "orders", "price", "reorder", "total cost", "per unit", "fill rate", "rank"]
    marked = next((at for at, row in enumerate(rows) if row["rank"] == 1), None)
    failures = dict.fromkeys(row["message"] for row in swept.rows if row["message"])
    return [
        Grid(headers, cells, labels=len(swept.vary), marked=marked),
        [f"{len(swept.rows) - len(rows):,} more are not shown; write them all to a file."]
        * (len(swept.rows) > len(rows)),
        [f"Error: {message}" for message in list(failures)[:5]] + [f"Note: {note}" for note in swept.notes],
    ]


def _cells(row: Mapping[str, Any]) -> list[str]:
    if row["status"] == "error":
        return ["error"] + [""] * 6
    return [
        str(row["orders"]),
        unit_price(row["unit_price"]),
        money(row["reorder_point"], 2),
        money(row["total_cost"]),
        unit_price(row["cost_per_unit"]),
        percent(row["fill_rate"]),
        str(row["rank"]),
    ]
