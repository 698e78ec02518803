"""The tables that a run produces, and its summary."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping

import numpy as np
import polars as pl

from firmorder.base.display import amount, counted, money, percent
from firmorder.base.units import Timed
from firmorder.batch.job import Job
from firmorder.catalogue.chunk import COLUMNS, Outcome
from firmorder.catalogue.rows import shared_item
from firmorder.history.fitting import ESTIMATED
from firmorder.interfaces.plugin import name_of
from firmorder.problems.layers import unpacked
from firmorder.problems.recipe import Recipe
from firmorder.registry.registry import FOR_HISTORY

_MOST_REASONS = 8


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
            if (
                f"{kind}.{option}" not in columns
                and isinstance(value, int | float)
                and not isinstance(value, bool)
            ):
                number = (
                    value.to(str(settings["model.time_unit"]), option) if isinstance(value, Timed) else value
                )
                columns[f"{kind}.{option}"] = pl.Series(
                    f"{kind}.{option}", np.where(columns[key] == name, number, np.nan), nan_to_null=True
                )
    unit = pl.repeat(str(settings["model.time_unit"]), rows.count, eager=True).alias("model.time_unit")
    return _framed(job, rows.errors, [*columns.values(), unit])


def _framed(job: Job, errors: Mapping[int, str], columns: list[pl.Series]) -> pl.DataFrame:
    def scattered(name: str, usual: str | None, special: Mapping[int, str]) -> pl.Series:
        column = pl.repeat(usual, job.rows.count, dtype=pl.String, eager=True).alias(name)
        rows = sorted(special)
        return column.scatter(rows, [special[row] for row in rows]) if rows else column

    status = scattered("status", "ok", dict.fromkeys(errors, "error"))
    columns = [
        job.table.text("item"),
        status,
        scattered("message", None, {**job.remarks, **errors}),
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


def summary(results: pl.DataFrame, verb: str) -> Iterator[str]:
    """What was done, why some rows were not, and what committing saves."""
    failed = results.filter(pl.col("status") == "error")
    yield f"{verb} {amount(results.height - failed.height)} of {counted(results.height, 'item')}."
    if failed.height:
        yield f"{counted(failed.height, 'row')} in error:"
        # Messages that differ only in their figures and quoted values have one reason.
        reasons = [re.sub(r"'[^']*'|[-+]?\d[\d.,e+-]*", "", message) for message in failed["message"]]
        counts = Counter(reasons)
        for reason, count in counts.most_common(_MOST_REASONS):
            first = failed.row(reasons.index(reason), named=True)
            yield f"  {amount(count)} like {first['item'] or 'a row with no id'}: {first['message']}"
        if len(counts) > _MOST_REASONS:
            yield f"  and {counted(len(counts) - _MOST_REASONS, 'other reason')}, in the message column"
    if verb == "Solved" and failed.height < results.height:
        saving = float((results["saving"] * results["orders"]).sum())
        cost = float((results["total_cost"] * results["orders"]).sum())
        share = percent(saving / (cost + saving)) if cost + saving else "0%"
        yield f"Saving against the least commitment on offer: {money(saving)} over the contracts ({share})."
