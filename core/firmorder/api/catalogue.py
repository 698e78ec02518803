"""The calls that take tables. They import polars only when they are made."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any, Literal, TypedDict, Unpack

from firmorder.base.errors import need_extra, unknown, warn
from firmorder.base.files import StrPath, check_output
from firmorder.output.pages.report import report
from firmorder.problem.layers import flatten, overlay
from firmorder.problem.loading import ProblemSource, base_layer
from firmorder.reading.formats import format_of
from firmorder.registry.registry import Registry
from firmorder.solver.engine import check_shared, solve_rows
from firmorder.solver.single import solve

if TYPE_CHECKING:
    from firmorder.analysis.history.scores import Backtest
    from firmorder.api.job import Job


class Reading(TypedDict, total=False):
    """How to read files and history. Each keyword is the flag of the same name."""

    columns: Mapping[str, str | Sequence[str]]
    decimal: Literal["point", "comma"] | None
    encoding: str | None
    sheet: str | Sequence[str] | None
    period: Literal["day", "week", "month", "quarter", "year"] | None
    date_order: Literal["day-first", "month-first", "year-first"] | None
    blanks: Literal["unknown", "zero"]
    absent: Literal["zero", "unknown"]
    returns: Literal["ignore", "net"]
    partial: Literal["drop", "keep"]
    late_start: Literal["unknown", "zero"]
    early_stop: Literal["zero", "unknown"]


def solve_catalogue(
    items: Any,
    problem: ProblemSource = None,
    *,
    prices: Any = None,
    history: Any = None,
    settings: Mapping[str, object] | None = None,
    output: StrPath | None = None,
    reports: Mapping[str, StrPath] | None = None,
    registry: Registry | None = None,
    executor: Executor | None = None,
    workers: int | None = None,
    progress: Callable[[int, int], None] | None = None,
    **reading: Unpack[Reading],
) -> Any:
    """Solve every row of a table, and return one row for each, as the same kind of table.

    Parameters
    ----------
    items, prices, history
        Each a path, a pandas or polars frame, or a dict of arrays. A path gives polars back.
    problem
        What empty cells fall through to: a `Problem`, or a path or dict, which may be partial.
    settings
        Keys that override the problem and the history but not the cells, as ``--set`` does.
    output
        Also write the results to this file.
    reports
        For each of these ids, an HTML file to write its `report` to.
    executor, workers
        Where chunks run. The default is a thread for each core.
    progress
        Called with the number of rows done, and the number in all.
    **reading
        ``columns={"item": "StockCode"}``, ``decimal``, ``period`` and the other flags of ``firmorder batch``.
    """
    _check(output, reading, items, prices, history, problem)
    from firmorder.api.job import prepare
    from firmorder.output.tables import solved_table

    job = prepare(
        items, problem, prices=prices, history=history, settings=settings, registry=registry, reading=reading
    )
    _protect(output, job)
    check_shared(job.rows, job.settings, job.registry)
    for item, page in (reports or {}).items():
        report(solve(job.problem_for(str(item))), page)
    outcome = solve_rows(
        job.rows, job.settings, job.registry, executor=executor, workers=workers, progress=progress
    )
    for note in outcome.notes:
        warn(note)
    return _deliver(solved_table(job, outcome), items, output)


def fit(
    history: Any,
    problem: ProblemSource = None,
    *,
    items: Any = None,
    settings: Mapping[str, object] | None = None,
    output: StrPath | None = None,
    registry: Registry | None = None,
    **reading: Unpack[Reading],
) -> Any:
    """Estimate each item's demand rate, forecast error and error growth, as a table of items.

    ``model.time_unit`` and ``lead_time`` must come from ``items``, ``settings`` or ``problem``. The
    arguments are those of `solve_catalogue`. What was assumed goes to the ``firmorder`` logger.
    """
    _check(output, reading, items, history, problem)
    from firmorder.api.job import prepare
    from firmorder.output.tables import fitted_table

    job = prepare(
        items, problem, prices=None, history=history, settings=settings, registry=registry, reading=reading
    )
    _protect(output, job)
    return _deliver(fitted_table(job), history if items is None else items, output)


def backtest(
    history: Any,
    problem: ProblemSource = None,
    *,
    settings: Mapping[str, object] | None = None,
    skip_last: int = 0,
    registry: Registry | None = None,
    **reading: Unpack[Reading],
) -> "Backtest":
    """Fit on the early part of a history, and score the reorder points on the rest.

    ``lead_time`` (2 periods), ``max_orders`` (6) and ``target_cycle_service`` (0.95) set the test,
    which holds out that many lead times. ``skip_last`` first discards periods, for an earlier origin.
    """
    _check(None, reading)
    from firmorder.analysis.history.backtest import run_backtest
    from firmorder.api.job import split_reading
    from firmorder.reading.history import read_history

    reader, assume = split_reading(reading)
    lower, registry = base_layer(problem, registry)
    merged = overlay(lower, flatten(settings or {}), registry)
    sales = read_history(history, reader, assume)
    reader.check_mappings()
    return run_backtest(sales, merged, registry, assume, skip_last)


def _check(output: StrPath | None, reading: Mapping[str, object], *inputs: object) -> None:
    need_extra("tables", "polars", "fastexcel", "xlsxwriter")
    for keyword in reading:
        if keyword not in Reading.__annotations__:
            raise unknown("keyword", keyword, Reading.__annotations__)
    if output is not None:
        format_of(output)
        check_output(output, inputs)


def _protect(output: StrPath | None, job: "Job") -> None:
    """A setting or a cell may name a file that a plugin reads."""
    if output is not None:
        check_output(output, [*job.settings.values(), *job.rows.values_given()])


def _deliver(table: Any, source: Any, output: StrPath | None) -> Any:
    from firmorder.output.writer import write_table
    from firmorder.reading.frames import like

    if output is not None:
        write_table(table, output)
    return like(source, table)
