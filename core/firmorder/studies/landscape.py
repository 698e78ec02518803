"""The cost per unit over both the order quantity and the number of orders."""

from contextlib import suppress

import attrs
import numpy as np

from firmorder.base.arrays import FloatArray, IntArray
from firmorder.base.errors import InputError
from firmorder.solver.single import cost_model
from firmorder.solver.solution import Solution

_MOST = 41


@attrs.frozen(eq=False)
class Landscape:
    """``cost_per_unit`` is shaped (orders, quantities), and NaN where no such contract is on offer."""

    quantities: FloatArray
    orders: IntArray
    cost_per_unit: FloatArray


def landscape_around(best: Solution) -> Landscape:
    """From a third of the chosen quantity to three times it, within its limits. It includes the best."""
    assert best.quantity is not None
    step, item = best.quantity.multiple, best.problem.item
    count = round(best.order_quantity / step)
    low = max(round(best.quantity.least / step), min(count // 3, count - 3))
    high = min(round((best.quantity.most or 1e15) / step), max(3 * count, count + 3))
    quantities = np.union1d(np.rint(np.geomspace(low, high, _MOST)), count) * step
    orders = np.union1d(np.rint(np.linspace(item.min_orders, item.max_orders, 60)), best.orders).astype(
        np.int64
    )
    costs = np.full((len(orders), len(quantities)), np.nan)
    for column, quantity in enumerate(quantities.tolist()):
        with suppress(InputError):
            model = cost_model(best.problem.replace(order_quantity=quantity))
            at = np.flatnonzero(np.isin(orders, np.flatnonzero(model.offered[:, 0]) + 1))
            costs[at, column] = model.total_cost(orders[at], 0 * at) / quantity if len(at) else np.nan
    return Landscape(quantities, orders, costs)
