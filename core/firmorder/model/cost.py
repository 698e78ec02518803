"""The expected cost of one order cycle: equations 2 to 5 of Jung and Kim (2001)."""

from collections.abc import Callable

import numpy as np

from firmorder.base.arrays import LARGEST, BoolArray, FloatArray, IntArray, cells, snap
from firmorder.base.errors import about, require
from firmorder.interfaces.demand import DemandDistribution
from firmorder.interfaces.discount import DiscountSchedule
from firmorder.interfaces.error import ErrorGrowth
from firmorder.interfaces.item import Items
from firmorder.interfaces.search import Objective
from firmorder.model.guard import CheckedDemand, expect, label, over_orders
from firmorder.model.offer import longest_commitment, shortest_commitment, unit_prices
from firmorder.model.service import target_reorder_points
from firmorder.model.settings import Model

MOST_AVERAGED_ORDERS = 1_000
#: The most values asked of a demand plugin at once, which bounds memory.
_SLICE = 1 << 15

_Measure = Callable[[FloatArray, FloatArray, IntArray], FloatArray]


class CostModel:
    """All that can be said of each commitment for each item.

    Whatever is cheap is computed at once, shaped (orders, items) with n in row n − 1. Shortages are
    dear, so they are computed on demand, for pairs of ``n`` and ``rows`` (the items' positions).
    """

    def __init__(
        self,
        items: Items,
        demand: DemandDistribution,
        error: ErrorGrowth,
        discount: DiscountSchedule,
        settings: Model,
    ) -> None:
        self.items, self.settings = items, settings
        longest = longest_commitment(items)
        self.shortest = shortest_commitment(items, discount, longest).astype(np.int64)
        require(
            (longest <= MOST_AVERAGED_ORDERS) | (settings.shortage != "average"),
            "max_orders is {most}, but model.shortage = 'average' allows 1000; lower it, or use 'last'",
            most=items.max_orders,
        )
        orders = np.arange(1.0, longest.max() + 1)[:, None]
        self.offered = (orders >= self.shortest) & (orders <= longest)
        if longest.min() < len(orders):
            # A plugin is never asked beyond an item's own limit, so no item's answer depends on another's.
            orders = np.minimum(orders, longest)
        self.price = unit_prices(items, discount, orders, self.offered)

        self.demand = CheckedDemand(demand, items)
        self.mean = self.demand.mean
        self.first_error = self._first_error(demand)
        self.growth = _growth(error, orders, items)
        sd = self._error_sd()
        self.demand_sd = self.spread(sd)
        self.demand.check(self.demand_sd.min(axis=0))
        self.reorder_point = self._reorder_points(sd)

        self._shortage_rate = np.nan_to_num(items.shortage_rate)
        self._shortage_penalty = np.nan_to_num(items.shortage_penalty)
        self._bound = self._cost_without_shortage()
        self._lost, self._known = np.empty(self.offered.shape), np.zeros(self.offered.shape, dtype=bool)

    def objective(self, *, trace: bool = False) -> Objective:
        return Objective(
            offered=self.offered,
            price=self.price,
            bound=self._bound if self.offered.all() else np.where(self.offered, self._bound, np.inf),
            evaluate=self.total_cost,
            unimodal=self._unimodal,
            trace=trace,
        )

    def total_cost(self, n: IntArray, rows: IntArray) -> FloatArray:
        """TC(n)."""
        return self._pick(self._bound, n, rows) + self.lost_unit_cost(n, rows) * self.lost_sales(n, rows)

    def lost_unit_cost(self, n: IntArray, rows: IntArray) -> FloatArray:
        return self._pick(self.price, n, rows) * self._shortage_rate[rows] + self._shortage_penalty[rows]

    def lost_sales(self, n: IntArray, rows: IntArray) -> FloatArray:
        """LS(n)."""
        at = cells(n, rows, len(self.items))
        new = np.flatnonzero(~self._known.take(at))
        if len(new):
            self._lost.put(at[new], self._under(self.settings.shortage, self.demand.loss, n[new], rows[new]))
            self._known.put(at[new], True)
        return self._lost.take(at)

    def contracts(self, n: IntArray, rows: IntArray) -> dict[str, FloatArray]:
        """The fields that describe a contract, in the order in which they are reported."""
        quantity = self.items.order_quantity[rows]
        price, reorder_point = self._pick(self.price, n, rows), self._pick(self.reorder_point, n, rows)
        lost, total = self.lost_sales(n, rows), self.total_cost(n, rows)
        last_lost = (
            lost if self.settings.shortage == "last" else self._under("last", self.demand.loss, n, rows)
        )
        return {
            "orders": n.astype(float),
            "committed_quantity": n * quantity,
            "duration": n * quantity / self.items.demand_rate[rows],
            "unit_price": price,
            "reorder_point": reorder_point,
            "safety_stock": np.maximum(reorder_point - self.mean[rows], 0.0),
            "purchase_cost": price * quantity,
            "holding_cost": price * self._holding(reorder_point, rows),
            "shortage_cost": self.lost_unit_cost(n, rows) * lost,
            "ordering_cost": self.items.fixed_cost[rows],
            "total_cost": total,
            "cost_per_unit": total / quantity,
            "cycle_service": self._under(self.settings.shortage, self.demand.cdf, n, rows),
            "fill_rate": quantity / (quantity + lost),
            "last_fill_rate": quantity / (quantity + last_lost),
        }

    def break_even_price(self, n: IntArray, rows: IntArray, cost: float) -> FloatArray:
        """The unit price at which TC(n) would equal ``cost``."""
        lost = self.lost_sales(n, rows)
        holding = self._holding(self._pick(self.reorder_point, n, rows), rows)
        priced = self.items.order_quantity[rows] + holding + self._shortage_rate[rows] * lost
        return (cost - self._shortage_penalty[rows] * lost - self.items.fixed_cost[rows]) / priced

    def spread(self, sd: FloatArray) -> FloatArray:
        """The sd of demand under an error of ``sd``: a distribution with its own is stretched by sd / σ₁."""
        if self.demand.own_sd is None:
            return sd
        known = self.first_error > 0
        with np.errstate(over="ignore", invalid="ignore"):
            stretch = np.where(known, sd / np.where(known, self.first_error, 1.0), 1.0)
            stretched = self.demand.own_sd * stretch
        require(
            stretched <= LARGEST,
            "forecast_error is {error}, which stretches the distribution's own sd past 1e15 units; leave it "
            "out, or lower the error's growth",
            error=self.first_error,
        )
        return stretched

    def _pick(self, values: FloatArray, n: IntArray, rows: IntArray) -> FloatArray:
        return values.take(cells(n, rows, len(self.items)))

    def _first_error(self, plugin: DemandDistribution) -> FloatArray:
        given = self.items.forecast_error
        if self.demand.own_sd is not None:
            return np.where(np.isnan(given), self.demand.own_sd, given)
        with about("forecast_error", "missing"):
            require(
                ~np.isnan(given),
                "forecast_error is missing, and {plugin} has no sd of its own; give the sd of the error in "
                "forecasting one lead time's demand",
                plugin=label(plugin),
            )
        return given

    def _error_sd(self) -> FloatArray:
        """σ(t)."""
        sd = self.growth * self.first_error
        if self.items.lead_time_sd.any():
            sd = np.hypot(sd, self.items.demand_rate * self.items.lead_time_sd)
        require(
            np.maximum(self.mean, sd.max(axis=0)) <= LARGEST,
            "lead-time demand or its error passes 1e15 units; lower the error's growth, or count in larger "
            "units",
        )
        return sd

    def _reorder_points(self, sd: FloatArray) -> FloatArray:
        """s(n)."""
        if self.settings.cover == "average":
            sd = np.cumsum(sd, axis=0) / np.arange(1, len(sd) + 1)[:, None]
        points = self.items.safety_factor * sd
        points += self.mean
        by_target = np.flatnonzero(np.isnan(self.items.safety_factor))
        if len(by_target):
            covered = self.spread(sd)[:, by_target]
            points[:, by_target] = target_reorder_points(self.demand, self.items, covered, by_target)
        return np.ceil(snap(points)) if self.settings.whole_units else points

    def _holding(self, reorder_point: FloatArray, rows: IntArray | slice) -> FloatArray:
        """h·H(n): the holding cost per unit of price."""
        quantity = self.items.order_quantity[rows]
        stock = reorder_point - self.mean[rows]
        np.maximum(stock, 0.0, out=stock)
        stock += quantity / 2
        stock *= self.items.holding_rate[rows] * quantity / self.items.demand_rate[rows]
        return stock

    def _cost_without_shortage(self) -> FloatArray:
        cost = self._holding(self.reorder_point, slice(None))
        cost += self.items.order_quantity
        with np.errstate(over="ignore"):
            cost *= self.price
        cost += self.items.fixed_cost
        require(
            cost.max(axis=0) < 1e150, "the costs are too large to compute; check the prices and their units"
        )
        return cost

    def _under(self, whose: str, measure: _Measure, n: IntArray, rows: IntArray) -> FloatArray:
        """A measure at s(n) under the first order's demand, the last's, or on average over all n."""
        values = np.empty(len(n))
        step = max(1, _SLICE // len(self.offered)) if whose == "average" else _SLICE
        for start in range(0, len(n), step):
            part = slice(start, start + step)
            orders, items = n[part], rows[part]
            s = self._pick(self.reorder_point, orders, items)
            if whose == "average":
                firsts = np.cumsum(orders) - orders
                t = np.arange(orders.sum()) - np.repeat(firsts, orders)
                each = np.repeat(items, orders)
                terms = measure(np.repeat(s, orders), self.demand_sd[t, each], each)
                values[part] = np.add.reduceat(terms, firsts) / orders
            else:
                values[part] = measure(s, self.demand_sd[0 if whose == "first" else orders - 1, items], items)
        return values

    def _unimodal(self) -> BoolArray:
        # Under one distribution the cost is convex in s, so it is unimodal in n wherever s never falls.
        # The slack forgives the rounding in a running mean of equal errors.
        rising = self.reorder_point[1:] >= self.reorder_point[:-1] * (1 - 1e-14)
        return np.asarray((rising | ~self.offered[1:]).all(axis=0) & (self.settings.shortage == "first"))


def _growth(error: ErrorGrowth, t: FloatArray, items: Items) -> FloatArray:
    """g(t)."""
    growth = over_orders(error, error.factor, t, items)
    expect(error, growth > 0, "returned g({t}) = {g}, which is not a positive number", t=t, g=growth)
    expect(error, np.abs(growth[0] - 1) <= 1e-9, "returned g(1) = {g}, where it must be 1", g=growth[0])
    return growth
