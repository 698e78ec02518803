"""From a problem and one of its contracts to a policy and a demand process."""

import attrs
import numpy as np

from firmorder.analysis.simulation.policy import Policy
from firmorder.analysis.simulation.process import Process
from firmorder.base.arrays import FloatArray
from firmorder.base.errors import InputError
from firmorder.problem.problem import Problem
from firmorder.solver.contract import Contract
from firmorder.solver.single import cost_model

#: Crossings are placed to this share of the shortest time that matters.
_RESOLUTION = 1e-3
_MOST_UNITS_A_CYCLE = 1e12
#: In the cdf: about six standard errors of the sample that looks for it.
_VISIBLE_GAP = 0.02


def set_up(problem: Problem, contract: Contract, seed: int) -> tuple[Policy, Process]:
    item, model = problem.item, cost_model(problem).cycles
    mean = float(model.mean[0])
    # The distribution's own mean rules the lead time, as it does in the formulas.
    rate = mean / item.lead_time if mean and item.lead_time else item.demand_rate
    growth = model.growth[: contract.orders, :1]
    faced = {"first": growth[0], "last": growth[-1], "average": growth}[problem.model.shortage]
    # Random lead times add their own share of σ(t), so the process has only the forecast error's.
    sd = model.spread(np.broadcast_to(faced, growth.shape) * model.first_error)[:, 0]
    if mean:
        rows, at_mean = np.zeros(len(sd), dtype=np.int64), np.full(len(sd), mean)
        dispersion: FloatArray = sd**2 / mean
        narrow = np.flatnonzero((dispersion < 1) & problem.demand.discrete & (model.demand.own_sd is None))
        if len(narrow) and not item.lead_time_sd:
            # If the plugin answers as if the variance equalled the mean, so does the process.
            losses = [
                model.demand.loss(at_mean[narrow], x[narrow], rows[narrow]) for x in (sd, np.sqrt(at_mean))
            ]
            dispersion[narrow[np.isclose(losses[0], losses[1], rtol=1e-9, atol=0)]] = 1.0
        elif len(narrow):
            dispersion[narrow] = 1.0
    else:
        dispersion = np.full(len(sd), float(problem.demand.discrete))
    dispersion = np.where(np.abs(dispersion - 1) < 1e-8, 1.0, np.where(dispersion < 1e-12, 0.0, dispersion))

    if (
        max(
            item.order_quantity,
            mean,
            rate * item.lead_time_sd**2 / (item.lead_time or np.inf),
            dispersion.max(),
        )
        > _MOST_UNITS_A_CYCLE
    ):
        raise InputError(
            "the simulation is limited to 1e12 units in an order or a lead time; count in larger units"
        )
    if item.order_quantity < 1e-6 and problem.demand.discrete:
        raise InputError("order_quantity is under a millionth of one unit of demand; count in smaller units")
    times = np.array([item.order_quantity / rate, item.lead_time, sd.min() / rate])
    process = Process(
        rate, problem.demand.discrete, _RESOLUTION * times[times > 0].min(), np.random.default_rng(seed)
    )
    return Policy(
        contract.reorder_point, item.order_quantity, item.lead_time, item.lead_time_sd, dispersion
    ), process


def describe(problem: Problem, policy: Policy, process: Process) -> str:
    dispersion = policy.dispersion
    if process.discrete and np.all(dispersion == 1):
        how, law = "customers who each take one unit", "Poisson"
    elif process.discrete and np.all(dispersion >= 1):
        how, law = "customers with log-series order sizes", "negative binomial"
    elif process.discrete and np.any(dispersion >= 1):
        how, law = "a gamma process at first and whole customers later", "gamma or negative binomial"
    else:
        how, law = "a gamma process", "gamma"
    text = f"Demand arrives as {how}, which makes it {law} over a lead time."
    if abs(process.rate / problem.item.demand_rate - 1) > 0.01:
        text += f" Its rate is {process.rate:.4g}, to give the distribution's own mean, and not demand_rate."
    return text


def shape_differs(problem: Problem, policy: Policy, process: Process) -> bool:
    """Whether the first cycle's lead-time demand, as simulated, is visibly not what the plugin describes."""
    model, draws = cost_model(problem).cycles, 20_000
    mean, lead_time = model.mean[0], problem.item.lead_time
    if not (mean and lead_time and policy.dispersion[0]):
        return False
    sampler = attrs.evolve(process, random=np.random.default_rng(0))
    demand = sampler.advance(*(np.full(draws, x) for x in (np.inf, lead_time, policy.dispersion[0])))[1]
    points = np.quantile(demand, [0.1, 0.3, 0.5, 0.7, 0.8, 0.9, 0.97], method="lower")
    sd = np.full(len(points), np.sqrt(policy.dispersion[0] * mean))
    described = model.demand.cdf(points, sd, np.zeros(len(points), dtype=np.int64))
    return bool(np.abs((demand[:, None] <= points).mean(axis=0) - described).max() > _VISIBLE_GAP)
