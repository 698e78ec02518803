"""From a problem and one of its contracts to a policy and a demand process."""

import numpy as np

from firmorder.base.arrays import FloatArray
from firmorder.base.errors import InputError
from firmorder.interfaces.arrivals import Arrivals
from firmorder.interfaces.cycle import Cycle, arrival_rate
from firmorder.model.cost import CostModel
from firmorder.model.guard import amounts, blaming
from firmorder.solver.contract import Contract
from firmorder.studies.simulation.policy import Policy
from firmorder.studies.simulation.process import Process

#: Crossings are placed to this share of the shortest time that matters.
_RESOLUTION = 1e-3
_MOST_UNITS_A_CYCLE = 1e12
#: Past this, drawing customers one by one is too slow, and standard order sizes stand in.
_MOST_CUSTOMERS_A_CYCLE = 2000


def set_up(model: CostModel, contract: Contract, seed: int) -> tuple[Policy, Process]:
    items, stock, demand = model.items, model.parts.stock, model.cycles.demand
    # Random lead times add their own share of σ(t), so the process has only the forecast error's.
    sd = faced_cycles(model, contract.orders).forecast_sd
    policy = Policy(
        reorder_point=contract.reorder_point,
        order_quantity=contract.order_quantity,
        demand_rate=arrival_rate(model.cycles.mean, items).item(),
        lead_time=items.lead_time.item(),
        lead_time_sd=items.lead_time_sd.item(),
        review_period=amounts(stock, "time_between_reviews", (1,)).item(),
        demand_waits=stock.demand_waits,
        dispersion=_dispersion(model, sd),
    )
    _check_units(policy, demand.discrete)
    rate, quantity = policy.demand_rate, policy.order_quantity
    times = np.array([quantity / rate, policy.lead_time, policy.review_period, sd.min() / rate])
    sizes = {
        dispersion: found
        for dispersion in np.unique(policy.dispersion).tolist()
        if (found := demand.arrivals(0, dispersion).sizes)
        and found.rates.sum()
        * (quantity + rate * (policy.review_period + policy.lead_time) / policy.most_outstanding)
        <= _MOST_CUSTOMERS_A_CYCLE
    }
    resolution = _RESOLUTION * times[times > 0].min()
    return policy, Process(rate, demand.discrete, resolution, np.random.default_rng(seed), sizes)


def faced_cycles(model: CostModel, orders: int) -> Cycle:
    """Each of the contract's cycles, with the error that ``model.shortage`` gives it."""
    t = np.arange(1, orders + 1)
    faced = {"first": t.clip(max=1), "last": t.clip(min=orders), "average": t}[model.settings.shortage]
    return model.cycles.of_order(faced, np.zeros_like(t))


def describe(model: CostModel, policy: Policy, process: Process) -> str:
    dispersion = policy.dispersion
    if sizes := process.sizes.get(dispersion[0]):
        text = f"customers whose order sizes follow the plugin, {1 / sizes.rates.sum():.3g} units on average"
    elif process.discrete and np.all(dispersion == 1):
        text = "customers who each take one unit, which makes it Poisson over a lead time"
    elif process.discrete and np.all(dispersion >= 1):
        text = "customers with log-series order sizes, which makes it negative binomial over a lead time"
    elif process.discrete and np.any(dispersion >= 1):
        text = "a gamma process at first and whole customers later"
    else:
        text = "a gamma process, which makes it gamma over a lead time"
    text = f"Demand arrives as {text}."
    if abs(process.rate / model.items.demand_rate.item() - 1) > 0.01:
        text += f" Its rate is {process.rate:.4g}, to give the distribution's own mean, and not demand_rate."
    if policy.review_period:
        text += f" Stock is reviewed at intervals of {policy.review_period:.4g}."
    return text + (" Unmet demand waits." if policy.demand_waits else "")


def shape_differs(model: CostModel, policy: Policy, process: Process) -> bool:
    """Whether the first cycle's lead-time demand, as simulated, is visibly not what the plugin describes."""
    dispersion, demand = float(policy.dispersion[0]), model.cycles.demand
    played = Arrivals(demand.mean.item(), dispersion, demand.discrete, process.sizes.get(dispersion))
    with blaming(demand.plugin, "cdf"):
        return bool(policy.lead_time) and not played.add_up_to(demand.plugin)


def _dispersion(model: CostModel, sd: FloatArray) -> FloatArray:
    demand, mean = model.cycles.demand, model.cycles.mean.item()
    if not mean:
        return np.full(len(sd), float(demand.discrete))
    dispersion = sd**2 / mean
    narrow = np.flatnonzero((dispersion < 1) & demand.discrete & (demand.own_sd is None))
    if len(narrow) and not model.items.lead_time_sd.item():
        # If the plugin answers as if the variance equalled the mean, so does the process.
        rows, at_mean = np.zeros_like(narrow), np.full(len(narrow), mean)
        asked, as_poisson = (demand.loss(at_mean, x, rows) for x in (sd[narrow], np.sqrt(at_mean)))
        narrow = narrow[np.isclose(asked, as_poisson, rtol=1e-9, atol=0)]
    dispersion[narrow] = 1.0
    return np.where(np.abs(dispersion - 1) < 1e-8, 1.0, np.where(dispersion < 1e-12, 0.0, dispersion))


def _check_units(policy: Policy, discrete: bool) -> None:
    longest = max(
        policy.lead_time, policy.review_period, policy.lead_time_sd**2 / (policy.lead_time or np.inf)
    )
    if (
        max(policy.order_quantity, policy.demand_rate * longest, policy.dispersion.max())
        > _MOST_UNITS_A_CYCLE
    ):
        raise InputError(
            "the simulation is limited to 1e12 units in an order or a lead time; count in larger units"
        )
    if policy.order_quantity < 1e-6 and discrete:
        raise InputError("order_quantity is under a millionth of one unit of demand; count in smaller units")
