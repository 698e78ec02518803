"""The tables that a run produces."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl

from firmorder.base.errors import shown
from firmorder.base.units import Timed
from firmorder.interfaces.kinds import FOR_HISTORY
from firmorder.interfaces.plugin import name_of
from firmorder.problem.layers import unpacked
from firmorder.problem.recipe import Recipe
from firmorder.problem.rows import ESTIMATED, Catalogue, Rows, shared_item
from firmorder.reading.table import Table
from firmorder.solver.chunk import COLUMNS, NOT_FLOATS, Outcome

_MOST_NAMED = 5


def solved_table(items: Table, carried: list[str], rows: Rows, outcome: Outcome) -> pl.DataFrame:
    fields = [
        pl.Series(name, outcome[name], nan_to_null=True).cast(NOT_FLOATS.get(name, float)) for name in COLUMNS
    ]
    return _framed(items, carried, rows.rejecting(outcome.errors).cautioning(outcome.cautions), fields)


def naming_items(outcome: Outcome, ids: pl.Series) -> Iterator[str]:
    """Each caution and note, with the items that it concerns."""
    for text, rows in (outcome.cautions | outcome.notes).items():
        named = ", ".join(map(shown, ids.gather(rows[:_MOST_NAMED])))
        more = f" and {len(rows) - _MOST_NAMED:,} more" if len(rows) > _MOST_NAMED else ""
        yield f"{text} (For {'every item' if len(rows) == len(ids) > _MOST_NAMED else named + more}.)"


def fitted_table(items: Table, carried: list[str], catalogue: Catalogue) -> pl.DataFrame:
    """Every cell that was given or estimated, so that solving this table repeats the run."""
    rows, settings, registry = catalogue.rows, catalogue.settings, catalogue.registry
    lead_time = rows.item_columns(shared_item(settings), np.arange(rows.count))["lead_time"]
    numbers = {**dict.fromkeys((*ESTIMATED, "lead_time")), **rows.numbers, "lead_time": lead_time}
    columns = {key: pl.Series(key, cells, nan_to_null=True) for key, cells in numbers.items()}
    for key, lists in rows.lists.items():
        columns[key] = pl.Series(
            key, [str(entries) if entries else None for entries in lists.lists()], pl.String
        )
    columns |= {key: items.trimmed(key) for key in rows.labels}
    for kind in FOR_HISTORY:
        key, recipe = f"{kind}.plugin", Recipe.of(kind, unpacked(settings, kind), registry)
        assert recipe is not None
        usable = {registry.get(kind, name): name for name in registry.names(kind)}
        name = usable.get(recipe.cls, name_of(recipe.cls))
        columns[key] = (
            columns[key].fill_null(name)
            if key in columns
            else pl.repeat(name, rows.count, eager=True).alias(key)
        )
        for option, value in recipe.options.items():
            cell = _as_cell(value, str(settings["model.time_unit"]))
            if cell is not None and f"{kind}.{option}" not in columns:
                shared = pl.when(columns[key] == name).then(pl.lit(cell)).alias(f"{kind}.{option}")
                columns[f"{kind}.{option}"] = pl.select(shared).to_series()
    unit = pl.repeat(str(settings["model.time_unit"]), rows.count, eager=True).alias("model.time_unit")
    return _framed(items, carried, rows, [*columns.values(), unit])


def _as_cell(value: object, time_unit: str) -> object:
    if isinstance(value, Timed):
        return float(value.to(time_unit, ""))
    if isinstance(value, list | tuple):
        return str(list(value))
    if isinstance(value, Path):
        return str(value.resolve())
    return value if isinstance(value, int | float | str) else None


def _verdicts(rows: Rows) -> tuple[pl.Series, pl.Series]:
    """Each row's status, and its error or else its cautions."""
    nothing = pl.repeat(None, rows.count, dtype=pl.String, eager=True).alias("message")
    message, failed = nothing.clone(), sorted(rows.errors)
    for text, where in rows.cautions.items():
        at = np.unique(where)
        earlier = message.gather(at).str.strip_chars_end(".") + f". {text}"
        message.scatter(at, earlier.fill_null(text))
    status = nothing.fill_null("ok").alias("status")
    if failed:
        return status.scatter(failed, "error"), message.scatter(failed, [rows.errors[row] for row in failed])
    return status, message


def _framed(items: Table, carried: list[str], rows: Rows, columns: list[pl.Series]) -> pl.DataFrame:
    columns = [items.text("item"), *_verdicts(rows), *columns]
    taken = {column.name for column in columns}
    for name in carried:
        free = name
        while free in taken or (free != name and free in items):
            free = f"input.{free}"
        taken.add(free)
        columns.append(items.carried(name).alias(free))
    return pl.DataFrame(columns)
