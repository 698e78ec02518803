"""Reorder points that meet a service target."""

from collections.abc import Callable
from functools import partial

import numpy as np

from firmorder.base.arrays import LARGEST, NEAR, BoolArray, FloatArray, IntArray
from firmorder.base.errors import require
from firmorder.interfaces.item import Items
from firmorder.model.guard import CheckedDemand

#: Searching fewer reorder points than this at once would spend the time in Python, not in NumPy.
_BLOCK = 1024


def target_reorder_points(demand: CheckedDemand, items: Items, sd: FloatArray, rows: IntArray) -> FloatArray:
    """s(n) for the items in ``rows``: the least whole s that meets the target at every order up to n.

    ``sd`` is shaped (orders, rows). Each order's search starts from the previous answer, and usually
    ends there or just above it.
    """
    cycle_target, fill_target = items.target_cycle_service, items.target_fill_rate
    least_cdf = cycle_target - NEAR * np.minimum(cycle_target, 1 - cycle_target)
    most_loss = items.order_quantity * (1 - fill_target) / fill_target * (1 + NEAR)

    def meets(sds: FloatArray, owners: IntArray, s: FloatArray, at: IntArray) -> BoolArray:
        spread, item = sds[at], owners[at]
        fill = np.isnan(least_cdf[item])
        met = np.empty(len(s), dtype=bool)
        met[fill] = demand.loss(s[fill], spread[fill], item[fill]) <= most_loss[item[fill]]
        met[~fill] = demand.cdf(s[~fill], spread[~fill], item[~fill]) >= least_cdf[item[~fill]]
        return met

    points = np.empty(sd.shape)
    floor, rise = np.zeros(len(rows)), np.floor(demand.mean[rows])
    height = max(1, _BLOCK // len(rows))
    for start in range(0, len(sd), height):
        block = sd[start : start + height]
        found = least_whole(
            partial(meets, block.ravel(), np.tile(rows, len(block))),
            floor=np.tile(floor, len(block)),
            guess=np.tile(floor + rise, len(block)),
        ).reshape(block.shape)
        reachable = np.ones(len(items), dtype=bool)
        reachable[rows] = np.isfinite(found).all(axis=0)
        require(reachable, "no reorder point below 1e15 meets the service target; lower the target")
        found = points[start : start + height] = np.maximum.accumulate(found, axis=0)
        floor, rise = found[-1], (found[-1] - floor if start else np.zeros(len(rows)))
    return points


def least_whole(
    meets: Callable[[FloatArray, IntArray], BoolArray], floor: FloatArray, guess: FloatArray
) -> FloatArray:
    """For each position, the least whole s ≥ floor at which ``meets(s, positions)`` holds, or infinity.

    Strides double away from the guess until the answer is bracketed, and then halve.
    """
    fails, holds = floor - 1, np.full(len(floor), np.inf)
    at, probe, stride = np.arange(len(floor)), guess, 1.0
    while len(at):
        met = meets(probe, at)
        holds[at[met]], fails[at[~met]] = probe[met], probe[~met]
        low, high = fails[at], holds[at]
        middle = np.floor((low + high) / 2)
        probe = np.where(met, np.maximum(high - stride, middle), np.minimum(low + stride, middle))
        unsettled = (high - low > 1) & (low < LARGEST)
        at, probe, stride = at[unsettled], probe[unsettled], stride * 2
    return holds
