"""What the clause makes each commitment cost."""

from functools import cached_property

import numpy as np

from firmorder.base.arrays import LARGEST, FloatArray, IntArray, read_only, snap
from firmorder.base.errors import require
from firmorder.interfaces.clause import Clause, Commitment, owed
from firmorder.interfaces.discount import Bands, DiscountSchedule
from firmorder.interfaces.item import MOST_ORDERS, Items
from firmorder.interfaces.term_demand import TermDemand
from firmorder.model.guard import amounts, blaming, expect
from firmorder.model.offer import fewest_orders, price_bands, unit_prices


class Fees:
    """Arguments are shaped (anything, items), or have one value for each item.

    A caller that has the ``price`` of each n and the ``least`` n on offer may pass them.
    """

    def __init__(
        self,
        clause: Clause,
        demand: TermDemand,
        items: Items,
        discount: DiscountSchedule,
        price: FloatArray | None = None,
        least: IntArray | None = None,
    ) -> None:
        self.clause, self.demand, self._items, self._discount = clause, demand, items, discount
        self._least = fewest_orders(items, discount).astype(np.int64) if least is None else least
        self._price = price

    @classmethod
    def of(
        cls,
        clause: Clause,
        items: Items,
        discount: DiscountSchedule,
        price: FloatArray | None = None,
        least: IntArray | None = None,
    ) -> "Fees | None":
        """None if there is no term."""
        with blaming(clause, "term_demand"):
            demand = clause.term_demand(items)
            if demand is None:
                return None
            sound = (demand.mean > 0) & (demand.sd >= 0)
        fault = "returned a term's demand with mean {mean} and sd {sd}"
        expect(clause, sound, fault, mean=demand.mean, sd=demand.sd)
        require(demand.mean <= LARGEST, "the term's demand passes 1e15 units; check clause.term and its unit")
        return cls(clause, demand, items, discount, price, least)

    def commitment(self, orders: FloatArray | IntArray, price: FloatArray | None = None) -> Commitment:
        """Whole numbers of orders, at their own price unless another is given."""
        if price is None:
            price = self._prices_up_to(orders)[orders.astype(np.int64) - 1, np.arange(len(self._items))]
        return self._commitment(orders, price)

    def of_units(self, quantity: FloatArray, price: FloatArray) -> Commitment:
        """Exactly so many units, whether or not they are whole orders."""
        return self._commitment(snap(quantity / self._items.order_quantity), price, quantity)

    def expected(self, commitment: Commitment) -> FloatArray:
        return amounts(self.clause, "expected_fee", commitment.price.shape, commitment)

    def in_a_bad_year(self, commitment: Commitment) -> FloatArray:
        return amounts(self.clause, "bad_year_fee", commitment.price.shape, commitment)

    def per_cycle(self, commitment: Commitment) -> FloatArray:
        """fee(n)·Q/M: the expected fee, spread over the term's cycles."""
        return self.expected(commitment) * (self._items.order_quantity / self.demand.mean)

    def if_demand_is(self, demand: FloatArray, commitment: Commitment) -> FloatArray:
        with blaming(self.clause, "fee"):
            fee = owed(self.clause, demand, commitment)
        expect(self.clause, np.isfinite(fee) & (fee >= 0), "returned {value} from fee()", value=fee)
        return fee

    def _commitment(
        self, orders: FloatArray | IntArray, price: FloatArray, units: FloatArray | None = None
    ) -> Commitment:
        shape = np.broadcast_shapes(orders.shape, price.shape)
        orders, price = read_only(orders, shape), read_only(price, shape)
        prices = self._bands or self._prices_up_to(orders)
        return Commitment(orders, price, self._items, self.demand, prices, self._least, units)

    @cached_property
    def _bands(self) -> Bands | None:
        return price_bands(self._items, self._discount)

    def _prices_up_to(self, orders: FloatArray | IntArray) -> FloatArray:
        """The price of each n. Below the least on offer, it is that one's."""
        price, least = self._price, self._least
        if price is None:
            most = np.clip(np.ceil(orders.reshape(-1, len(least)).max(axis=0)), least, MOST_ORDERS)
            n = np.minimum(np.arange(1.0, most.max() + 1)[:, None], most)
            price = unit_prices(self._items, self._discount, n, n >= least)
        if least.max() > 1:
            rows = np.maximum(np.arange(len(price))[:, None], np.minimum(least, len(price)) - 1)
            price = np.take_along_axis(price, rows, axis=0)
        return read_only(price, price.shape)
