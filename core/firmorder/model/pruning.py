"""Sharpening the bound, where a service target or an average makes each candidate dear."""

from itertools import count

import numpy as np

from firmorder.base.arrays import TIE, FloatArray
from firmorder.model.cost import CostModel

_CAREFUL_TURNS, _LIKELY_TURNS = 4, 5


def sharp_bound(
    model: CostModel, ceiling: FloatArray | float = np.inf, rough: FloatArray | None = None
) -> FloatArray:
    """A floor under each TC(n) that is TC(n) itself wherever n could be the cheapest at or under the ceiling.

    One likely candidate is costed. For each rival, one trial then shows whether the target needs more
    stock than would leave it in the running, and a trial that fails rules out the longer ones with it.
    ``rough`` is the bound at the estimated reorder points, if the caller has it already.
    """
    points, each = model.reorder_points, np.arange(len(model.items))
    rough = model.bound(points.estimate()) if rough is None else rough
    likely = (rough == rough.min(axis=0)).argmax(axis=0)  # argmin would copy the whole array
    costs, least = np.full(model.offered.shape, np.nan), np.minimum(np.full(len(each), np.inf), ceiling)

    def cost(row: np.ndarray, items: np.ndarray) -> None:
        if len(items):
            costs[row, items] = found = model.total_cost(row + 1, items)
            np.minimum.at(least, items, found)

    free = np.flatnonzero(rough[likely, each] <= least)
    cost(likely[free], free)
    # An average costs least when all of an item's candidates are taken together.
    together = model.settings.shortage == "average"
    for turn in count():
        bound = model.bound(points.floor) if points.by_target.any() else rough
        chosen = (bound <= least * (1 + 2 * TIE)) & np.isnan(costs)
        if not chosen.any():
            break
        careful = turn < (1 if together else _CAREFUL_TURNS)
        if careful:
            chosen[1:] &= ~chosen[:-1] | (bound[1:] < bound[:-1])
        items, row = np.nonzero(chosen.T)  # item by item, so that neighbours share their work
        if points.by_target.any() and careful:
            floor = points.floor[row, items]
            slope = (
                model.price[row, items]
                * (model.items.holding_rate * model.items.order_quantity / model.items.demand_rate)[items]
            )
            with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
                affordable = (
                    np.maximum(floor, model.cycles.mean[items]) + (least[items] - bound[row, items]) / slope
                )
            # Far in the tail a trial proves nothing, and a plugin that sums its terms takes long.
            near = affordable < points.far()[items]
            points.test(row[near] + 1, items[near], np.floor(affordable[near]))
            unmoved = points.floor[row, items] == floor
            row, items = row[unmoved], items[unmoved]
        if not (together and careful):
            cost(row, items)
    return np.where(np.isnan(costs), bound, costs)


def likely_least(model: CostModel, rough: FloatArray) -> FloatArray:
    """The least of a few costs for each item: those that look best once ``rough`` allows for shortages."""
    each, hope = np.arange(len(model.items)), rough.copy()
    orders, least = np.arange(len(rough))[:, None], np.full(len(each), np.inf)
    for _ in range(_LIKELY_TURNS):
        row = hope[:, each].argmin(axis=0)
        going = hope[row, each] < least[each]
        each, row = each[going], row[going]
        if not len(each):
            break
        cost = model.total_cost(row + 1, each)
        least[each] = np.minimum(least[each], cost)
        # A longer commitment has a higher reorder point, and so perhaps less shortage; a shorter has more.
        gap, share = cost - rough[row, each], np.minimum((row + 1) / (orders + 1), 1) ** 2
        hope[:, each] = np.maximum(hope[:, each], rough[:, each] + np.minimum(gap, gap * share))
        hope[row, each] = np.inf
    return least
