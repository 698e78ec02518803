"""The commands that work on tables."""

from typing import Any

import click

import firmorder as fo
from firmorder.base.errors import InputError
from firmorder.cli.flags import Overrides, json_flag, problem_flags, summary_flag
from firmorder.cli.headings import Headed
from firmorder.cli.reading import reading_flags
from firmorder.cli.terminal import SOME_ROWS_FAILED, progress_bar, say, say_written, show, show_csv
from firmorder.solver.cluster import dask_executor

_output_flag = click.option(
    "-o",
    "--output",
    required=True,
    metavar="OUT",
    help="A .csv, .tsv, .xlsx or .parquet file, or - for standard output.",
)
_problem_flag = click.option(
    "--problem", metavar="FILE", help="A problem file, whole or partial, for what is shared."
)


def _finish(results: Any, output: str, *pages: str | None, solved: bool, by_offer: bool = False) -> None:
    from firmorder.output.words.tally import row_counts, savings, suppliers

    if output == "-":
        show_csv(results)
    if by_offer:  # the totals are the winners'; an item that has none starts with an offer in error
        starts_item = (results["item"] != results["item"].shift()).fill_null(True)
        results = results.filter((results["offer_rank"] == 1).fill_null(starts_item))
    lines = (
        [*row_counts(results, "Solved"), *savings(results), *suppliers(results)]
        if solved
        else row_counts(results, "Fitted")
    )
    for line in lines:
        say(line)
    say_written(output, *pages)
    if (results["status"] == "error").any():
        click.get_current_context().exit(SOME_ROWS_FAILED)


@click.command(cls=Headed)
@click.argument("items")
@_output_flag
@_problem_flag
@click.option("--prices", metavar="FILE", help="Price ladders: item, quantity, price; or item, orders, rate.")
@click.option("--history", metavar="FILE", help="Sales history, from which demand and its error are fitted.")
@click.option(
    "--workers", type=click.IntRange(1, 256), metavar="N", help="Threads to use.  [default: one a core]"
)
@click.option(
    "--report", "reports", metavar="ID=FILE.html", multiple=True, help="Explain one item. Repeatable."
)
@summary_flag
@click.option("--all-offers", is_flag=True, help="A row for each supplier's offer, not only for the winner.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
@problem_flags
@reading_flags
def batch(
    items: str,
    output: str,
    problem: str | None,
    prices: str | None,
    history: str | None,
    workers: int | None,
    reports: tuple[str, ...],
    summary: str | None,
    all_offers: bool,
    scheduler: str | None,
    overrides: Overrides,
    reading: dict[str, Any],
) -> None:
    """Do what solve does for each row of a table.

    To learn which of a supplier's tiers to sign, use advise.

    \b
    Examples:
      firmorder batch items.xlsx --prices prices.csv --problem shared.toml -o results.xlsx
      firmorder batch items.csv --history sales.csv --set model.time_unit=week -o -
    """
    pages = {item: page for item, _, page in (pair.rpartition("=") for pair in reports)}
    if "" in pages:
        raise InputError("--report takes an item's id and a file, as in --report A17=a17.html")
    if len(pages) < len(reports):
        raise InputError("--report names one item twice; give each item once, and copy its page")
    overrides.protect(output, summary, *pages.values())
    with dask_executor(scheduler) as executor, progress_bar():
        results = fo.solve_catalogue(
            items,
            problem,
            prices=prices,
            history=history,
            settings=overrides.settings,
            output=None if output == "-" else output,
            registry=overrides.registry,
            reports=pages,
            summary=summary,
            all_offers=all_offers,
            executor=executor,
            workers=workers,
            **reading,
        )
    by_offer = all_offers and "offer_rank" in results.columns
    _finish(results, output, summary, *pages.values(), solved=True, by_offer=by_offer)


@click.command(cls=Headed)
@click.argument("history")
@_output_flag
@click.option("--items", metavar="FILE", help="The items to fit, with their lead times.")
@_problem_flag
@problem_flags
@reading_flags
def fit(
    history: str,
    output: str,
    items: str | None,
    problem: str | None,
    overrides: Overrides,
    reading: dict[str, Any],
) -> None:
    """Estimate demand and its error from sales history.

    The estimates are written as columns that batch reads.

    \b
    Examples:
      firmorder fit sales.csv --set model.time_unit=week --set lead_time=2 -o fitted.csv
      firmorder fit sales.csv --items items.csv --column item=StockCode --column item=item -o fitted.xlsx
    """
    overrides.protect(output)
    with progress_bar():
        results = fo.fit(
            history,
            problem,
            items=items,
            settings=overrides.settings,
            output=None if output == "-" else output,
            registry=overrides.registry,
            **reading,
        )
    _finish(results, output, solved=False)


@click.command(cls=Headed)
@click.argument("history")
@click.option(
    "--skip-last", type=int, default=0, metavar="N", help="Discard N periods first, for an earlier origin."
)
@_problem_flag
@json_flag
@problem_flags
@reading_flags
def backtest(
    history: str,
    skip_last: int,
    problem: str | None,
    as_json: bool,
    overrides: Overrides,
    reading: dict[str, Any],
) -> None:
    """Score reorder points on the hidden end of a history.

    It hides max_orders lead times (6), each of lead_time periods (2), and aims at a
    target_cycle_service of 0.95. --set changes these.

    \b
    Examples:
      firmorder backtest sales.csv
      firmorder backtest sales.csv --set lead_time=1 --set target_cycle_service=0.9 --skip-last 12
    """
    with progress_bar():
        result = fo.backtest(
            history,
            problem,
            settings=overrides.settings,
            skip_last=skip_last,
            registry=overrides.registry,
            **reading,
        )
    show(result, as_json=as_json)
