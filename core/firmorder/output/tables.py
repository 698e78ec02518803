"""The tables that a run produces."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import polars as pl

from firmorder.analysis.history.fitting import ESTIMATED
from firmorder.api.job import Job
from firmorder.base.units import Timed
from firmorder.interfaces.kinds import FOR_HISTORY
from firmorder.interfaces.plugin import name_of
from firmorder.problem.layers import unpacked
from firmorder.problem.recipe import Recipe
from firmorder.problem.rows import shared_item
from firmorder.solver.chunk import COLUMNS, Outcome


def solved_table(job: Job, outcome: Outcome) -> pl.DataFrame:
    fields = [
        pl.Series(name, values, nan_to_null=True)
        for name, values in zip(COLUMNS, outcome.values, strict=True)
    ]
    fields[0] = fields[0].cast(pl.Int64)
    return _framed(job, outcome.errors, fields)


def fitted_table(job: Job) -> pl.DataFrame:
    """Every cell that was given or estimated, so that solving this table repeats the run."""
    rows, settings = job.rows, job.settings
    lead_time = rows.item_columns(shared_item(settings), np.arange(rows.count))["lead_time"]
    numbers = dict.fromkeys(ESTIMATED) | {"lead_time": lead_time} | rows.numbers | {"lead_time": lead_time}
    columns = {key: pl.Series(key, cells, nan_to_null=True) for key, cells in numbers.items()}
    for key, lists in rows.lists.items():
        columns[key] = pl.Series(
            key, [str(entries) if entries else None for entries in lists.lists()], pl.String
        )
    columns |= {key: job.table.trimmed(key) for key in rows.labels}
    for kind in FOR_HISTORY:
        key, recipe = f"{kind}.plugin", Recipe.of(kind, unpacked(settings, kind), job.registry)
        assert recipe is not None
        usable = {job.registry.get(kind, name): name for name in job.registry.names(kind)}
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
    return _framed(job, rows.errors, [*columns.values(), unit])


def _as_cell(value: object, time_unit: str) -> object:
    if isinstance(value, Timed):
        return float(value.to(time_unit, ""))
    if isinstance(value, list | tuple):
        return str(list(value))
    if isinstance(value, Path):
        return str(value.resolve())
    return value if isinstance(value, int | float | str) else None


def _framed(job: Job, errors: Mapping[int, str], columns: list[pl.Series]) -> pl.DataFrame:
    def scattered(name: str, usual: str | None, special: Mapping[int, str]) -> pl.Series:
        column = pl.repeat(usual, job.rows.count, dtype=pl.String, eager=True).alias(name)
        rows = sorted(special)
        return column.scatter(rows, [special[row] for row in rows]) if rows else column

    status = scattered("status", "ok", dict.fromkeys(errors, "error"))
    columns = [
        job.table.text("item"),
        status,
        scattered("message", None, {**job.rows.remarks, **errors}),
        *columns,
    ]
    taken = {column.name for column in columns}
    for name in job.carried:
        free = name
        while free in taken or (free != name and free in job.table):
            free = f"input.{free}"
        taken.add(free)
        columns.append(job.table.carried(name).alias(free))
    return pl.DataFrame(columns)
