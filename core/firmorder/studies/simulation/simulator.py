"""Simulating a contract, and comparing it with the formulas."""

from collections.abc import Iterator

import numpy as np

from firmorder.base.arrays import NEAR, FloatArray
from firmorder.base.display import percent
from firmorder.base.errors import InputError, shown
from firmorder.interfaces.plugin import name_of
from firmorder.interfaces.stock import StockModel
from firmorder.solver.single import cost_model
from firmorder.solver.solution import Solution
from firmorder.studies.simulation.figures import figures
from firmorder.studies.simulation.policy import Policy, play
from firmorder.studies.simulation.process import Process
from firmorder.studies.simulation.result import Estimate, Simulation
from firmorder.studies.simulation.setup import describe, set_up, shape_differs

_USUAL_RUNS, _FEWEST_USUAL_RUNS, _USUAL_CYCLES = 4_000, 100, 1_000_000
_MOST_CYCLES, _MOST_CYCLES_A_RUN = 10_000_000, 12_000
#: Customers who are drawn one by one cost about as much as this share of a cycle.
_CYCLES_A_CUSTOMER = 0.02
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
    model = cost_model(problem)
    policy, process = set_up(model, contract, int(seed))
    runs = _runs_within_limit(policy, process, runs and int(runs))
    totals = play(policy, process, runs)
    found, limit = figures(model, contract, totals, process.random), problem.item.max_duration
    shape = f" {_SHAPE}" if shape_differs(model, policy, process) else ""
    misses = _misses(found["cycle_service"], found["fill_rate"], problem.stock)
    return Simulation(
        **found,
        overrun_chance=None if limit is None else float(np.mean(totals.duration > limit * (1 + NEAR))),
        runs=runs,
        seed=int(seed),
        warnings=tuple(text + shape for text in misses),
        notes=(describe(model, policy, process) + shape, *best.notes),
        contract=contract,
        problem=problem,
    )


def stock_path(simulation: Simulation) -> FloatArray:
    """Time, stock on hand and inventory position through one run, as three rows."""
    path: list[tuple[float, float, float]] = []
    play(*set_up(cost_model(simulation.problem), simulation.contract, simulation.seed), runs=1, path=path)
    return np.array(path).T


def _runs_within_limit(policy: Policy, process: Process, runs: int | None) -> int:
    cycles = len(policy.dispersion) + policy.warm_up + policy.stagger // 2
    if cycles > _MOST_CYCLES_A_RUN:
        raise InputError(
            f"one run would take {cycles:,} order cycles, with the warm-up for {policy.most_outstanding:,} "
            f"orders outstanding, and the limit is {_MOST_CYCLES_A_RUN:,}; raise order_quantity, or "
            "simulate fewer orders"
        )
    work = cycles * (1 + policy.most_outstanding // 200)  # a long queue of orders slows every step
    if runs is None:
        customers = policy.order_quantity * max((s.rates.sum() for s in process.sizes.values()), default=0)
        usual = int(_USUAL_CYCLES / work / max(1, _CYCLES_A_CUSTOMER * customers))
        return min(max(usual, _FEWEST_USUAL_RUNS), _USUAL_RUNS, _MOST_CYCLES // work)
    if runs * work > _MOST_CYCLES:
        raise InputError(
            f"runs is {shown(runs)}, past the limit on work of {_MOST_CYCLES:,} order cycles; use at most "
            f"{_MOST_CYCLES // work}"
        )
    return runs


def _misses(cycle_service: Estimate, fill_rate: Estimate, stock: StockModel) -> Iterator[str]:
    missed = [
        f"the {label} achieved is {percent(figure.mean)}, below the formula's {percent(figure.model)}"
        for label, figure in (("cycle service", cycle_service), ("fill rate", fill_rate))
        # Beyond chance, and large enough to matter: a tenth more shortage, or a whole point.
        if figure.model - figure.high > min(0.01, 0.001 + 0.1 * (1 - figure.model))
    ]
    if missed:
        advice = "If the gap matters, allow more safety stock."
        if finer := stock.finer_model():
            advice = (
                "One large purchase can take stock well below the reorder point before an order is placed. "
                f"The stock plugin {name_of(finer)} (--stock {name_of(finer)}) allows for that."
            )
        yield f"In the simulation {', and '.join(missed)}. {advice}"
