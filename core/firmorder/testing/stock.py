"""Checks of a stock model."""

import numpy as np

from firmorder.base.arrays import FloatArray
from firmorder.interfaces.cycle import Cycle
from firmorder.interfaces.stock import StockModel
from firmorder.model.cycles import Cycles
from firmorder.registry.registry import installed_registry
from firmorder.testing.probes import ORDERS, insist, sample_items


def _cycle(plugin: StockModel) -> Cycle:
    demand, error = (
        installed_registry().get(*name)()
        for name in (("demand", "firmorder:auto"), ("error", "firmorder:linear"))
    )
    return Cycles(sample_items(), ORDERS, demand, error, plugin).of_order(1, np.arange(3))  # type: ignore[arg-type]


def answers(plugin: StockModel, like: StockModel) -> FloatArray:
    cycle = _cycle(plugin)
    points = [np.broadcast_to(np.ceil(cycle.mean + x * cycle.sd), 3) for x in range(5)]
    return np.array([[plugin.shortage(s, cycle), 1 - plugin.cycle_service(s, cycle)] for s in points])


def service_never_falls(plugin: StockModel) -> None:
    message = "shortage() rises or cycle_service() falls as s rises; a service target cannot be searched for"
    insist(np.diff(answers(plugin, plugin), axis=0) <= 1e-9, message)


CHECKS = (service_never_falls,)
