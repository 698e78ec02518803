"""Solving one problem, as a catalogue of one."""

from typing import cast

import numpy as np

from firmorder.base.errors import InputError, shown
from firmorder.interfaces.demand import DemandDistribution
from firmorder.interfaces.discount import DiscountSchedule
from firmorder.interfaces.error import ErrorGrowth
from firmorder.interfaces.item import Items
from firmorder.interfaces.plugin import name_of
from firmorder.interfaces.search import SearchStrategy
from firmorder.model.cost import CostModel
from firmorder.model.decision import decide
from firmorder.model.notes import notes_on
from firmorder.problem.layers import flatten, overlay
from firmorder.problem.problem import Named, Problem, assemble, settings_of
from firmorder.registry.registry import SEARCHES_FOR_ONE, Registry
from firmorder.solver.contract import contracts_from
from firmorder.solver.solution import Solution


def solve(
    problem: Problem,
    *,
    demand: DemandDistribution | Named = None,
    error: ErrorGrowth | Named = None,
    discount: DiscountSchedule | Named = None,
    search: SearchStrategy | Named = None,
    registry: Registry | None = None,
    trace: bool = False,
) -> Solution:
    """Find the number of orders with the least expected cost per order cycle.

    Parameters
    ----------
    demand, error, discount, search
        Swap in a plugin: a registered name, a table of options, or any object of the interface.
    registry
        Where names are looked up, if not where the problem's were.
    trace
        Keep the search's steps.

    Examples
    --------
    >>> import firmorder as fo
    >>> best = fo.solve(fo.example("paper"))
    >>> best.orders, best.tied, round(best.total_cost, 2)
    (2, (1, 2), 1226.7)
    """
    check_is_problem(problem)
    swaps = {"demand": demand, "error": error, "discount": discount, "search": search}
    if (changes := flatten({kind: swap for kind, swap in swaps.items() if swap is not None})) or registry:
        registry = registry or problem.registry
        problem = assemble(overlay(settings_of(problem), changes, registry), registry)

    model = cost_model(problem)
    searches = [problem.search] if problem.search else _default_searches(problem.registry)
    decision = decide(model, searches, trace=trace)
    chosen = int(decision.orders[0])
    costed = dict(zip(decision.costed.n.tolist(), decision.costed.cost.tolist(), strict=True))
    unrecorded = [{"n": n, "cost": costed[n]} for n in sorted(costed) if trace]

    orders = np.flatnonzero(model.offered[:, 0]) + 1
    rows = np.zeros_like(orders)
    break_even = model.break_even_price(orders, rows, costed[chosen])
    curve = contracts_from(model.contracts(orders, rows) | {"break_even_price": break_even})
    return Solution(
        **curve[chosen - orders[0]].to_dict(),
        tied=tuple(np.unique(decision.costed.n[decision.tied]).tolist()),
        search=name_of(decision.search),
        evaluations=len(costed),
        proven=bool(decision.proven[0]),
        notes=tuple(
            notes_on(model, decision, (problem.demand, problem.error, problem.discount), with_figures=True)
        ),
        curve=curve,
        trace=tuple(decision.steps or unrecorded),
        problem=problem,
    )


def check_is_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise InputError(
            f"{shown(problem)!r} is not a Problem; make one with firmorder.load, example or Problem"
        )


def cost_model(problem: Problem) -> CostModel:
    return CostModel(Items(problem.item), problem.demand, problem.error, problem.discount, problem.model)


def _default_searches(registry: Registry) -> list[SearchStrategy]:
    return [cast(SearchStrategy, registry.get("search", name)()) for name in SEARCHES_FOR_ONE]
