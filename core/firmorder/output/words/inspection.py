"""How a table is read."""

from itertools import groupby

from firmorder.base.display import Block, Grid, blocks_of, counted
from firmorder.base.errors import shown
from firmorder.studies.inspection.result import Inspection

_KINDS = {"items": "a table of items", "prices": "a price list", "history": "a sales history"}
_MOST_RUNS = 30


@blocks_of.register
def inspection_blocks(found: Inspection) -> list[Block]:
    columns = [[key, header, found.grounds.get(key, "its header")] for key, header in found.columns.items()]
    keys = list(dict.fromkeys(key for row in found.rows for key in row))
    facts = (f"{key.replace('_', ' ')} {_cell(value)}" for key, value in found.facts.items())
    left_out = [
        f"Left out, {counted(len(entry['rows']), 'row')} ({_runs(entry['rows'])}): {entry['reason']}."
        for entry in found.left_out
    ]
    return [
        [
            f"{found.source} is read as {_KINDS.get(found.kind, f'a table of {found.kind}')}.",
            *[f"It has: {'; '.join(facts)}."] * bool(found.facts),
        ],
        Grid(["key", "column", "chosen by"], columns, labels=3) if columns else [],
        Grid(keys, [[_cell(row.get(key)) for key in keys] for row in found.rows], labels=1) if keys else [],
        left_out or ["No line is left out."] * bool(found.facts),
        found.notes,
        [f"To settle: {question['text']}." for question in found.questions],
        f"It cannot be read: {found.error}.".split("\n") if found.error else [],
        ["# To read it so again, put this in your problem file.", *found.toml.splitlines()]
        * bool(found.reading),
    ]


def _cell(value: object) -> str:
    if isinstance(value, list):
        return "; ".join(map(_cell, value))
    return "" if value is None else f"{value:,.10g}" if isinstance(value, int | float) else shown(value)


def _runs(rows: list[int]) -> str:
    """``2-4, 9`` for rows 2, 3, 4 and 9."""
    runs = [[row for _, row in run] for _, run in groupby(enumerate(rows), lambda pair: pair[1] - pair[0])]
    texts = [f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in runs[:_MOST_RUNS]]
    return ", ".join(texts) + (", and more, which the JSON lists" if runs[_MOST_RUNS:] else "")
