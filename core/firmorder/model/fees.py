"""What the clause makes each commitment cost."""

import numpy as np

from firmorder.base.arrays import LARGEST, FloatArray, IntArray, read_only
from firmorder.base.errors import require
from firmorder.interfaces.clause import Clause, Commitment, TermDemand, owed
from firmorder.interfaces.item import Items
from firmorder.model.guard import amounts, blaming, expect


class Fees:
    """Arguments are shaped (anything, items), or have one value for each item."""

    def __init__(
        self, clause: Clause, demand: TermDemand, items: Items, price: FloatArray, least: IntArray
    ) -> None:
        self.clause, self.demand, self._items, self._least = clause, demand, items, least
        if least.max() > 1:
            price = np.where(
                np.arange(1, len(price) + 1)[:, None] < least, price[least - 1, np.arange(len(least))], price
            )
        self._prices = read_only(price, price.shape)

    @classmethod
    def of(cls, clause: Clause, items: Items, price: FloatArray, least: IntArray) -> "Fees | None":
        """None if there is no term."""
        with blaming(clause, "term_demand"):
            demand = clause.term_demand(items)
            if demand is None:
                return None
            sound = (demand.mean > 0) & (demand.sd >= 0)
        expect(
            clause,
            sound,
            "returned a term's demand with mean {mean} and sd {sd}",
            mean=demand.mean,
            sd=demand.sd,
        )
        require(demand.mean <= LARGEST, "the term's demand passes 1e15 units; check clause.term and its unit")
        return cls(clause, demand, items, price, least)

    def commitment(self, orders: FloatArray | IntArray, price: FloatArray | None = None) -> Commitment:
        """At its own price, unless another is given."""
        if price is None:
            price = self._prices[np.asarray(orders, dtype=np.int64) - 1, np.arange(len(self._items))]
        shape = np.broadcast_shapes(orders.shape, price.shape)
        return Commitment(
            read_only(orders, shape),
            read_only(price, shape),
            self._items,
            self.demand,
            self._prices,
            self._least,
        )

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
