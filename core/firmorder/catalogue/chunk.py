"""One piece of work: items that share their plugins, solved together. It can be sent to any worker."""

from collections.abc import Callable
from typing import Any, TypeVar

import attrs
import numpy as np

from firmorder.base.arrays import FloatArray, IntArray
from firmorder.base.errors import FirmorderError
from firmorder.base.options import PerItem
from firmorder.interfaces.item import check_complete, items_from
from firmorder.model.cost import CostModel
from firmorder.model.decision import decide
from firmorder.model.notes import notes_on
from firmorder.model.settings import Model
from firmorder.problems.layers import section
from firmorder.problems.recipe import Recipe
from firmorder.solving.contract import FIELDS

T = TypeVar("T")

#: ``saving`` is per cycle, against the least commitment on offer.
COLUMNS = (*FIELDS, "saving")


@attrs.frozen(eq=False)
class Chunk:
    """``columns`` holds item keys and dotted options, with items on the last axis."""

    count: int
    columns: dict[str, FloatArray]
    recipes: dict[str, Recipe]
    model: Model


@attrs.frozen(eq=False)
class Outcome:
    """Shaped (columns, rows), and NaN for the rows in ``errors``."""

    values: FloatArray
    errors: dict[int, str]
    notes: dict[str, None]


def solve_chunk(chunk: Chunk) -> Outcome:
    outcome = Outcome(np.full((len(COLUMNS), chunk.count), np.nan), {}, {})
    for rows, (values, notes) in sparing_good_rows(
        lambda rows: _solve(chunk, rows), chunk.count, outcome.errors
    ):
        outcome.values[:, rows] = values
        outcome.notes.update(dict.fromkeys(notes))
    return outcome


def sparing_good_rows(
    work: Callable[[IntArray], T], count: int, errors: dict[int, str]
) -> list[tuple[IntArray, T]]:
    """Do the work on all rows that allow it, and put each other row's reason in ``errors``.

    A failed check says which rows it failed on, and the rest are tried again. An error that does not
    say is narrowed down by halves.
    """
    done, waiting = [], [np.arange(count)]
    while waiting:
        rows = waiting.pop()
        if not len(rows):
            continue
        try:
            done.append((rows, work(rows)))
        except FirmorderError as error:
            if error._failures and error._checked == len(rows):
                errors |= {int(rows[at]): message for at, message in error._failures.items()}
                waiting.append(np.delete(rows, list(error._failures)))
            elif len(rows) == 1:
                errors[int(rows[0])] = str(error)
            else:
                waiting += np.array_split(rows, 2)
    return done


def _solve(chunk: Chunk, rows: IntArray) -> tuple[list[FloatArray], list[str]]:
    everything = len(rows) == chunk.count
    columns = {key: column if everything else column[..., rows] for key, column in chunk.columns.items()}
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
    return [*(fields[key] for key in FIELDS), saving], list(notes)
