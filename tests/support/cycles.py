"""Order cycles to put to a stock plugin."""

import numpy as np

import firmorder as fo
from firmorder.interfaces.item import items_from
from firmorder.model.cycles import Cycles
from firmorder_plugins import Paper

REGISTRY = fo.Registry()
STEADY = {"error": {"plugin": "power", "exponent": 0}, "discount": None, "max_orders": 1}


def cycles(demand, mean, dispersion, quantity):
    """With a lead time of 1."""
    mean, dispersion, quantity = np.broadcast_arrays(np.atleast_1d(mean), dispersion, quantity)
    keys = {"demand_rate": mean, "forecast_error": np.sqrt(mean * dispersion), "order_quantity": quantity}
    demand = REGISTRY.get("demand", demand)() if isinstance(demand, str) else demand
    items, error = items_from(keys | {"lead_time": 1.0}, len(mean)), REGISTRY.get("error", "linear")()
    return Cycles(items, np.ones((1, 1)), demand, error, Paper()).of_order(1, np.arange(len(mean)))
