"""One piece of work: items that share their plugins, solved together. It can be sent to any worker."""

from typing import Any

import attrs
import numpy as np

from firmorder.base.arrays import FloatArray, IntArray
from firmorder.base.errors import on_command_line
from firmorder.base.options import PerItem
from firmorder.interfaces.item import check_complete, items_from
from firmorder.model.cost import CostModel
from firmorder.model.decision import decide
from firmorder.model.notes import notes_on
from firmorder.model.settings import Model
from firmorder.problem.layers import section
from firmorder.problem.recipe import Recipe
from firmorder.solver.contract import FIELDS
from firmorder.solver.isolation import sparing_good_rows

#: ``saving`` is per cycle, against the least commitment on offer.
COLUMNS = (*FIELDS, "saving", "evaluations", "proven")
NOT_FLOATS: dict[str, type] = {"orders": int, "evaluations": int, "proven": bool}


@attrs.frozen(eq=False)
class Chunk:
    """``columns`` holds item keys and dotted options, with items on the last axis."""

    count: int
    columns: dict[str, FloatArray]
    recipes: dict[str, Recipe]
    model: Model
    on_command_line: bool = attrs.Factory(on_command_line.get)


@attrs.frozen(eq=False)
class Outcome:
    """Shaped (columns, rows), and NaN for the rows in ``errors``."""

    values: FloatArray
    errors: dict[int, str]
    notes: tuple[str, ...]
    #: The keys that some row lacked, each with its message.
    missing: dict[str, str]

    def __getitem__(self, column: str) -> FloatArray:
        return np.asarray(self.values[COLUMNS.index(column)])


def solve_chunk(chunk: Chunk) -> Outcome:
    token = on_command_line.set(chunk.on_command_line)  # a worker does not inherit it
    done, errors, missing = sparing_good_rows(lambda rows: _solve(chunk, rows), chunk.count)
    on_command_line.reset(token)
    values = np.full((len(COLUMNS), chunk.count), np.nan)
    for rows, (found, _) in done:
        values[:, rows] = found
    return Outcome(values, errors, tuple(note for _, (_, notes) in done for note in notes), missing)


def _solve(chunk: Chunk, rows: IntArray) -> tuple[list[np.ndarray], list[str]]:
    everything = len(rows) == chunk.count
    columns = {key: column if everything else _of_rows(column, rows) for key, column in chunk.columns.items()}
    items = items_from(columns, len(rows))
    check_complete(items)
    per_item = {key: PerItem(column) for key, column in columns.items()}
    plugins: dict[str, Any] = {
        kind: recipe.build(chunk.model.time_unit, section(per_item, kind))
        for kind, recipe in chunk.recipes.items()
    }
    search = plugins.pop("search")
    model = CostModel(items, settings=chunk.model, **plugins)
    decision = decide(model, [search])
    each = np.arange(len(rows))
    fields = model.contracts(decision.orders, each)
    saving = model.total_cost(model.shortest, each) - fields["total_cost"]
    notes = notes_on(model, decision, plugins.values(), with_figures=False)
    evaluations = np.bincount(decision.costed.item, minlength=len(rows))
    return [*(fields[key] for key in FIELDS), saving, evaluations, decision.proven], list(notes)


def _of_rows(column: FloatArray, rows: IntArray) -> FloatArray:
    """Lists lose the padding that only other rows needed."""
    taken = column[..., rows]
    return taken[: (~np.isnan(taken)).sum(axis=0).max()] if taken.ndim == 2 else taken
