"""Checks of a stock model, under demand in whole units and continuous demand."""

from collections.abc import Iterator
from typing import cast

import numpy as np

from firmorder.base.arrays import FloatArray, read_only
from firmorder.interfaces.cycle import Cycle
from firmorder.interfaces.demand import DemandDistribution
from firmorder.interfaces.error import ErrorGrowth
from firmorder.interfaces.item import Items
from firmorder.interfaces.plugin import declares
from firmorder.interfaces.stock import StockModel
from firmorder.model.cycles import Cycles
from firmorder.registry.registry import installed_registry
from firmorder.testing.probes import ORDERS, close, insist, sample_items

_COSTS = ("shortage", "stock_held", "waiting_charge", "other_cost")
_METHODS = (*_COSTS, "cycle_service", "cycle_length")
_POINTS = np.arange(0.0, 60, 2)[:, None]


def _cycles(plugin: StockModel, items: Items, order: int = 1) -> Iterator[Cycle]:
    error = cast(ErrorGrowth, installed_registry().get("error", "firmorder:linear")())
    for name in ("firmorder:auto", "firmorder:gamma"):
        demand = cast(DemandDistribution, installed_registry().get("demand", name)())
        yield Cycles(items, ORDERS, demand, error, plugin).of_order(order, np.arange(len(items)))


def _figures(plugin: StockModel, cycle: Cycle, points: FloatArray = _POINTS) -> dict[str, FloatArray]:
    """Each method's answers, shaped (reorder points, items)."""
    shape, rows = cycle.mean.shape, []
    for point in points:
        s = read_only(point, shape)
        short = read_only(plugin.shortage(s, cycle), shape)
        held = read_only(plugin.stock_held(s, short, cycle), shape)
        charges = plugin.waiting_charge(s, cycle), plugin.other_cost(s, held, cycle.item.list_price, cycle)
        rest = plugin.cycle_service(s, cycle), plugin.cycle_length(short, cycle)
        rows.append(np.broadcast_arrays(short, held, *charges, *rest))
    return dict(zip(_METHODS, np.array(rows).swapaxes(0, 1), strict=True))


def _each_demand(plugin: StockModel, order: int = 1) -> Iterator[dict[str, FloatArray]]:
    return (_figures(plugin, cycle) for cycle in _cycles(plugin, sample_items(), order))


def figures_are_finite_and_not_negative(plugin: StockModel) -> None:
    for figures in _each_demand(plugin):
        for method, values in figures.items():
            message = method + "() is {value} at s = {s}; it must be finite, and clamped at 0"
            insist(np.isfinite(values) & (values >= -1e-9), message, value=values, s=_POINTS)
        insist(figures["cycle_service"] <= 1 + 1e-9, "cycle_service() is above 1; it must be a chance")


def service_never_falls(plugin: StockModel) -> None:
    for figures in _each_demand(plugin):
        for method, worse, sign in (("shortage", "rises", 1), ("cycle_service", "falls", -1)):
            message = f"{method}() {worse} after s = {{s}}, so a service target cannot be searched for"
            insist(sign * np.diff(figures[method], axis=0) <= 1e-9, message, s=_POINTS[:-1])


def ample_stock_is_never_short(plugin: StockModel) -> None:
    for cycle in _cycles(plugin, sample_items()):
        figures = _figures(plugin, cycle, np.array([1e4]))
        insist(
            (figures["shortage"] < 1e-6) & (figures["cycle_service"] > 1 - 1e-6),
            "service is not perfect even at s = 10,000; give the units short, and the chance of none",
        )


def the_floor_is_under_the_stock_held(plugin: StockModel) -> None:
    for cycle in (*_cycles(plugin, sample_items()), *_cycles(plugin, sample_items(), order=6)):
        least_from_here = np.minimum.accumulate(_figures(plugin, cycle)["stock_held"][::-1])[::-1]
        floor = plugin.least_stock_held(_POINTS + 0 * cycle.mean, cycle.mean, cycle.item)
        insist(
            floor <= least_from_here + 1e-9,
            "least_stock_held() is above stock_held() from s = {s}, so a search may miss the best; lower it",
            s=_POINTS,
        )


def its_claims_hold(plugin: StockModel) -> None:
    for narrow, wide in zip(_each_demand(plugin), _each_demand(plugin, order=6), strict=True):
        if declares(plugin, "shortage_rises_with_sd", "shortage"):
            rises = wide["shortage"] >= narrow["shortage"] - 1e-9
            insist(rises, "shortage() falls as the sd rises; remove shortage_rises_with_sd")
        if declares(plugin, "cost_is_convex", *_COSTS):
            for method in _COSTS:
                convex = np.diff(narrow[method], 2, axis=0) >= -1e-9
                insist(convex, f"{method}() is not convex in s; remove cost_is_convex")


def it_is_plain_only_if_it_is(plugin: StockModel) -> None:
    if declares(plugin, "is_plain", "shortage", "cycle_service"):
        for cycle in _cycles(plugin, sample_items()):
            s = np.ceil(cycle.mean)
            same = close(plugin.shortage(s, cycle), cycle.loss(s)) & close(
                plugin.cycle_service(s, cycle), cycle.cdf(s)
            )
            insist(same, "its figures are not just the demand's loss and cdf; remove is_plain")


def the_simulation_can_charge_for_waiting(plugin: StockModel) -> None:
    charges = next(_each_demand(plugin))["waiting_charge"].any()
    insist(
        not charges or (plugin.demand_waits and np.any(plugin.cost_of_waiting())),
        "it has a waiting_charge(); set demand_waits = True, and give cost_of_waiting() for the simulation",
    )


def arrays_agree_with_scalars(plugin: StockModel) -> None:
    together = answers(plugin, plugin)
    for at in range(together.shape[-1]):
        insist(
            close(_answers(plugin, sample_items(slice(at, at + 1)))[..., 0], together[..., at]),
            "an item's figures differ when it is asked about alone; treat each element on its own",
        )


def _answers(plugin: StockModel, items: Items) -> FloatArray:
    return np.array([list(_figures(plugin, c, _POINTS[::5]).values()) for c in _cycles(plugin, items)])


def answers(plugin: StockModel, like: StockModel) -> FloatArray:
    return _answers(plugin, sample_items())


CHECKS = (
    figures_are_finite_and_not_negative,
    service_never_falls,
    ample_stock_is_never_short,
    the_floor_is_under_the_stock_held,
    its_claims_hold,
    it_is_plain_only_if_it_is,
    the_simulation_can_charge_for_waiting,
    arrays_agree_with_scalars,
)
