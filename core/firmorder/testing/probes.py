"""The questions that the checks put to a plugin."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from firmorder.base.arrays import FloatArray, read_only
from firmorder.base.errors import InputError, failure
from firmorder.interfaces.demand import DemandDistribution
from firmorder.interfaces.discount import DiscountSchedule
from firmorder.interfaces.error import ErrorGrowth
from firmorder.interfaces.item import Items, items_from

ORDERS = read_only(np.arange(1.0, 13)[:, None], (12, 1))
_ITEMS: dict[str, list[float]] = {
    "order_quantity": [10, 25, 7.5],
    "demand_rate": [10, 400, 3],
    "lead_time": [0.2, 0.05, 1.5],
    "forecast_error": [3, 8, 2.5],
    "list_price": [100, 12.5, 40],
    "holding_rate": [0.3, 0.2, 0.02],
    "shortage_rate": [2, 1, 0.5],
    "safety_factor": [1.95, 1.3, 1],
    "max_orders": [12, 12, 12],
}
_MEANS_AND_SDS = ((2.0, 3.0), (0.4, 0.8), (9.0, 4.75), (40.0, 12.0), (300.0, 45.0))


class Unmet(Exception):  # noqa: N818 - a finding, which the kit turns into its error
    """What a check found, and what to mend."""


def insist(ok: ArrayLike, message: str, **values: ArrayLike) -> None:
    if not np.all(ok):
        raise Unmet(str(failure(InputError, ok, message, **values)))


def close(found: ArrayLike, expected: ArrayLike) -> Any:
    return np.isclose(found, expected, rtol=1e-9, atol=1e-11)


def sample_items(rows: slice = slice(None), **changes: list[float]) -> Items:
    columns = {key: np.array(values, dtype=float)[rows] for key, values in (_ITEMS | changes).items()}
    return items_from(columns, len(columns["max_orders"]))


def members(plugin: DemandDistribution) -> Iterator[tuple[FloatArray, FloatArray]]:
    """Means and sds that the plugin accepts, each as an array of one."""
    accepted = 0
    for at, (asked_mean, asked_sd) in enumerate(_MEANS_AND_SDS):
        mean = np.ones(1) * plugin.own_mean(np.array([asked_mean]))
        own_sd = plugin.own_sd(mean)
        sd = np.ones(1) * (asked_sd if own_sd is None else own_sd * (1.0, 1.7)[at % 2])
        try:
            plugin.check(mean, sd)
        except InputError:
            continue
        accepted += 1
        yield mean, sd
    insist(
        accepted, f"check() refused every (mean, sd) that the kit tries, {_MEANS_AND_SDS}; accept one of them"
    )


def reorder_points(mean: FloatArray, sd: FloatArray) -> FloatArray:
    """Whole and fractional points from zero to far in the tail, ascending."""
    points = np.maximum(mean + np.maximum(sd, 0.1) * np.linspace(-4, 8, 61), 0).round(4)
    return np.unique(np.concatenate([[0.0], points, np.floor(points)]))


def ask(
    plugin: DemandDistribution, method: str, s: FloatArray, mean: FloatArray, sd: FloatArray
) -> FloatArray:
    answer = np.asarray(getattr(plugin, method)(*(read_only(array, s.shape) for array in (s, mean, sd))))
    insist(
        answer.shape == s.shape,
        f"{method}() gave the shape {answer.shape} for {s.shape}; return one value for each s",
    )
    return answer


def over_orders(plugin: ErrorGrowth | DiscountSchedule, orders: FloatArray, items: Items) -> FloatArray:
    method = plugin.factor if isinstance(plugin, ErrorGrowth) else plugin.price
    answer, full = np.asarray(method(orders, items)), (len(orders), len(items))
    insist(
        answer.shape in (orders.shape, full),
        f"{method.__name__}() gave the shape {answer.shape}; return one value for each order and item, "
        f"{full}",
    )
    return np.broadcast_to(answer, full)


def arrays_agree_with_scalars(plugin: ErrorGrowth | DiscountSchedule) -> None:
    together = over_orders(plugin, ORDERS, sample_items())
    for at in range(together.shape[1]):
        item = sample_items(slice(at, at + 1))
        alone = np.concatenate([over_orders(plugin, order[None], item) for order in ORDERS])
        insist(
            close(together[:, at : at + 1], alone),
            "the value for order {n} differs between an array and a single call; treat each element on its "
            "own",
            n=ORDERS,
        )
