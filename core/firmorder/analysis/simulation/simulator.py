"""Simulating a contract, and comparing it with the formulas."""

from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from firmorder.analysis.simulation.policy import Policy, play
from firmorder.analysis.simulation.result import Estimate, Simulation
from firmorder.analysis.simulation.setup import describe, set_up, shape_differs
from firmorder.base.arrays import NEAR, FloatArray
from firmorder.base.display import percent
from firmorder.base.errors import InputError, shown
from firmorder.solver.solution import Solution

_USUAL_RUNS, _FEWEST_USUAL_RUNS, _USUAL_CYCLES = 4_000, 100, 1_000_000
_MOST_CYCLES, _MOST_CYCLES_A_RUN = 10_000_000, 12_000
_Z = 1.959964
_SHAPE = (
    "The simulated demand has the plugin's mean and sd but not its shape, which explains part of any gap."
)


def simulate_contract(
    best: Solution, orders: int | None = None, runs: int | None = None, seed: int = 0
) -> Simulation:
    for key, value, least in (("orders", orders, 1), ("runs", runs, 2), ("seed", seed, 0)):
        if (value is not None or key == "seed") and not (
            isinstance(value, int | np.integer) and value >= least
        ):
            raise InputError(f"{key} is {value!r}; give a whole number of at least {least}")
    problem = best.problem
    contract = next((c for c in best.curve if c.orders == (orders or best.orders)), None)
    if contract is None:
        raise InputError(
            f"orders is {orders}, but only {best.curve[0].orders} to {best.curve[-1].orders} are on offer; "
            "choose one of those, or change the limits"
        )
    policy, process = set_up(problem, contract, int(seed))
    runs = _runs_within_limit(policy, runs and int(runs))
    totals = play(policy, process, runs)

    item, n, price = problem.item, contract.orders, contract.unit_price
    holding = item.holding_rate * price * totals.stock_held / n
    shortage = ((item.shortage_rate or 0) * price + (item.shortage_penalty or 0)) * totals.lost_sales / n
    lost, service = (
        _estimate(totals.lost_sales / n, 0.0),
        _estimate(1 - totals.short_cycles / n, contract.cycle_service),
    )

    def fill(lost_sales: float) -> float:
        return item.order_quantity / (item.order_quantity + lost_sales)

    figures: dict[str, Any] = {
        "total_cost": _estimate(
            contract.purchase_cost + contract.ordering_cost + holding + shortage, contract.total_cost, True
        ),
        "holding_cost": _estimate(holding, contract.holding_cost),
        "shortage_cost": _estimate(shortage, contract.shortage_cost),
        # Seeing no shortage does not prove that there is none: the rule of three bounds its chance.
        "cycle_service": attrs.evolve(
            service, low=max(min(service.low, 1 - 3 / (runs * n)), 0.0), high=min(service.high, 1.0)
        ),
        # From the mean loss, since a mean of each short run's own ratio would be biased.
        "fill_rate": Estimate(fill(lost.mean), fill(lost.high), fill(lost.low), contract.fill_rate),
        "duration": _estimate(totals.duration, contract.duration, True),
    }
    limit, reshaped = item.max_duration, shape_differs(problem, policy, process)
    return Simulation(
        **figures,
        overrun_chance=None if limit is None else float(np.mean(totals.duration > limit * (1 + NEAR))),
        runs=runs,
        seed=int(seed),
        warnings=tuple(
            text + f" {_SHAPE}" * reshaped for text in _misses(figures["cycle_service"], figures["fill_rate"])
        ),
        notes=(describe(problem, policy, process) + f" {_SHAPE}" * reshaped, *best.notes),
        contract=contract,
        problem=problem,
    )


def stock_path(simulation: Simulation) -> FloatArray:
    """Time, stock on hand and inventory position through one run, as three rows."""
    path: list[tuple[float, float, float]] = []
    play(*set_up(simulation.problem, simulation.contract, simulation.seed), runs=1, path=path)
    return np.array(path).T


def _runs_within_limit(policy: Policy, runs: int | None) -> int:
    cycles = len(policy.dispersion) + policy.warm_up * 5 // 4
    if cycles > _MOST_CYCLES_A_RUN:
        raise InputError(
            f"one run would take {cycles:,} order cycles, with the warm-up for {policy.most_outstanding:,} "
            f"orders outstanding, and the limit is {_MOST_CYCLES_A_RUN:,}; raise order_quantity, or "
            "simulate fewer orders"
        )
    work = cycles * (1 + policy.most_outstanding // 200)  # a long queue of orders slows every step
    if runs is None:
        return min(max(_USUAL_CYCLES // work, _FEWEST_USUAL_RUNS), _USUAL_RUNS, _MOST_CYCLES // work)
    if runs * work > _MOST_CYCLES:
        raise InputError(
            f"runs is {shown(runs)}, past the limit on work of {_MOST_CYCLES:,} order cycles; use at most "
            f"{_MOST_CYCLES // work}"
        )
    return runs


def _estimate(values: FloatArray, model: float, with_percentiles: bool = False) -> Estimate:
    mean, margin = float(values.mean()), _Z * float(values.std(ddof=1)) / len(values) ** 0.5
    percentiles = np.percentile(values, [5, 50, 95]).tolist() if with_percentiles else []
    return Estimate(mean, max(mean - margin, 0.0), mean + margin, model, *percentiles)


def _misses(cycle_service: Estimate, fill_rate: Estimate) -> Iterator[str]:
    missed = [
        f"the {label} achieved is {percent(figure.mean)}, below the formula's {percent(figure.model)}"
        for label, figure in (("cycle service", cycle_service), ("fill rate", fill_rate))
        # Beyond chance, and large enough to matter: a tenth more shortage, or a whole point.
        if figure.model - figure.high > min(0.01, 0.001 + 0.1 * (1 - figure.model))
    ]
    if missed:
        yield (
            f"In the simulation {', and '.join(missed)}. The formula has each order placed exactly at the "
            "reorder point, but one large purchase can take stock well below it. If the gap matters, allow "
            "more safety stock."
        )
