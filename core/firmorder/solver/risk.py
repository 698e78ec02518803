"""How one contract's saving depends on the demand within its term."""

import numpy as np

from firmorder.base.arrays import FloatArray
from firmorder.model.fees import Fees
from firmorder.solver.solution import Risk

_POINTS = 400


def risk_of(fees: Fees, orders: int, least_orders: int) -> Risk:
    chosen, least = (fees.commitment(np.array([n])) for n in (orders, least_orders))

    def net_saving(demands: FloatArray) -> FloatArray:
        demand = demands[:, None]
        further_fee = fees.if_demand_is(demand, chosen) - fees.if_demand_is(demand, least)
        return np.asarray(((least.price - chosen.price) * demand - further_fee)[:, 0])

    committed = float(chosen.quantity[0])
    top = max(float(fees.demand.quantile(0.995)[0]), 1.15 * committed, 1.15 * float(fees.demand.mean[0]))
    demands = np.union1d(np.linspace(0, top, _POINTS), committed)

    # The highest demand at which it loses, placed more finely on each pass.
    break_even, low, high = None, 0.0, committed
    for _ in range(5):
        tried = np.linspace(low, high, _POINTS)
        losing = np.flatnonzero(net_saving(tried[:-1]) < -1e-13 * committed * float(least.price[0]))
        if not len(losing):
            break
        low, high = tried[losing[-1]], tried[losing[-1] + 1]
        break_even = float(high)
    return Risk(
        term_demand=float(fees.demand.mean[0]),
        term_demand_sd=float(fees.demand.sd[0]),
        expected_fee=float(fees.expected(chosen)[0]),
        bad_year_fee=float(fees.in_a_bad_year(chosen)[0]),
        break_even_demand=break_even,
        demands=tuple(demands.tolist()),
        net_savings=tuple(net_saving(demands).tolist()),
        chances=tuple(fees.demand.chance_below(demands).tolist()),
    )
