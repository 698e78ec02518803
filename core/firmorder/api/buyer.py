"""The calls that take a buyer's question in the buyer's terms. They import polars only when they are made."""

from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from typing import Any, Unpack

from firmorder.api.catalogue import Reading, check_call
from firmorder.api.saving import save
from firmorder.base.errors import InputError, all_at_once
from firmorder.base.files import StrPath, check_outputs
from firmorder.base.remarks import recorded_remarks
from firmorder.decide.advice import Advice
from firmorder.decide.tracking import Tracking
from firmorder.problem.loading import ProblemSource
from firmorder.registry.registry import Registry


def advise(
    items_or_problem: Any = None,
    problem: ProblemSource = None,
    *,
    prices: Any = None,
    history: Any = None,
    agreements: Any = None,
    settings: Mapping[str, object] | None = None,
    output: StrPath | None = None,
    summary: StrPath | None = None,
    registry: Registry | None = None,
    executor: Executor | None = None,
    workers: int | None = None,
    progress: Callable[[int, int], None] | None = None,
    **reading: Unpack[Reading],
) -> Advice:
    """Say which tier to sign for each item and each agreement. Only demand and a price are needed.

    Parameters
    ----------
    items_or_problem
        A table of items, or one item as a problem: a ``.toml`` file, a dict of its keys or a `Problem`.
        With neither, the items are those of the history or of the prices.
    agreements
        A table with a line for each tier of an agreement over a supplier's spend.
    output, summary
        Files for `save` to write: a workbook or another table, and a page.

    The other arguments are those of `solve_catalogue`.

    >>> quote = {"quantities": [3000, 5000], "prices": [11.90, 11.20]}
    >>> advice = advise({"item": {"demand_rate": "400/month", "list_price": 12.50}, "discount": quote})
    >>> advice.to_dict()["items"][0]["commitment"]
    3000.0
    """
    inputs = items_or_problem, problem, prices, history, agreements
    check_call(output, reading, *inputs, pages=[] if summary is None else [summary])
    from firmorder.api.advising import advice_on
    from firmorder.api.brief import read_brief
    from firmorder.decide.lots import Runner

    with recorded_remarks() as remarks:
        brief = read_brief(
            items_or_problem, problem, prices, history, agreements, settings, registry, reading
        )
        check_outputs([output, summary], brief.catalogue.values_given())
        advice = advice_on(brief, Runner(executor, workers, progress), remarks)
    if brief.is_lone and not advice.totals.height:
        raise InputError([*advice.items["message"], *advice.agreements["message"]][0])
    for path in filter(None, (output, summary)):
        save(advice, path)
    return advice


def track(
    contracts: Any,
    problem: ProblemSource = None,
    *,
    history: Any = None,
    purchases: Any = None,
    prices: Any = None,
    agreements: Any = None,
    settings: Mapping[str, object] | None = None,
    output: StrPath | None = None,
    summary: StrPath | None = None,
    registry: Registry | None = None,
    **reading: Unpack[Reading],
) -> Tracking:
    """Say whether each signed contract is on course, and what the cheapest way out is if not.

    Parameters
    ----------
    contracts
        A table with a line for each, or one as a problem with a ``[contract]``.
    purchases
        A ledger of what was bought, which supplies ``taken``.
    as_of
        The first day that is still to come. The default is today.

    The other arguments are those of `advise`.
    """
    inputs = contracts, problem, history, purchases, prices, agreements
    check_call(output, reading, *inputs, pages=[] if summary is None else [summary])
    from firmorder.api.brief import desk_of, parted
    from firmorder.api.tracking import as_problem, contracts_on, read_files, tracking_of

    table, problem = parted(contracts, problem)
    with recorded_remarks() as remarks:
        with all_at_once():
            desk = desk_of(as_problem(problem), settings, registry, reading)
            signed = contracts_on(desk, table)
        files = read_files(desk, signed, history, purchases, prices, agreements, is_lone=table is None)
        check_outputs([output, summary], files.brief.catalogue.values_given())
        tracking = tracking_of(files, remarks)
    if table is None and not tracking.totals.height:
        raise InputError(tracking.contracts["message"][0])
    for path in filter(None, (output, summary)):
        save(tracking, path)
    return tracking
