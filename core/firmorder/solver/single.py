"""Solving one problem, as a catalogue of one."""

from typing import cast

import numpy as np

from firmorder.interfaces.item import Items
from firmorder.interfaces.plugin import name_of
from firmorder.interfaces.search import SearchStrategy
from firmorder.model.cost import CostModel
from firmorder.model.decision import decide
from firmorder.model.notes import notes_on
from firmorder.problem.problem import Problem
from firmorder.registry.registry import SEARCHES_FOR_ONE, Registry
from firmorder.solver.contract import contracts_from
from firmorder.solver.solution import Solution


def solve_problem(problem: Problem, *, trace: bool = False) -> Solution:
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


def cost_model(problem: Problem) -> CostModel:
    return CostModel(Items(problem.item), problem.demand, problem.error, problem.discount, problem.model)


def _default_searches(registry: Registry) -> list[SearchStrategy]:
    return [cast(SearchStrategy, registry.get("search", name)()) for name in SEARCHES_FOR_ONE]
