from itertools import pairwise

import attrs
import numpy as np

import firmorder as fo
from firmorder import FloatArray


@attrs.frozen(kw_only=True)
class Billback(fo.TermClause):
    """The units bought within the term are repriced at the tier that they reached."""

    name = "billback"

    def fee(self, demand: FloatArray, commitment: fo.Commitment) -> FloatArray:
        reached = commitment.price_at(np.floor(fo.snap(demand / commitment.item.order_quantity)))
        # The least commitment on offer has no lower tier to fall to.
        return demand * np.maximum(reached - commitment.price, 0.0) * (commitment.orders > commitment.least)

    def expected_fee(self, commitment: fo.Commitment) -> FloatArray:
        prices, quantity = commitment.prices, commitment.item.order_quantity
        bought = commitment.demand.mean_below(commitment.quantity)
        # The numbers of orders at which some item's price changes, with E[D; D below that many orders].
        starts = np.flatnonzero((prices[1:] != prices[:-1]).any(axis=1)) + 2
        edges = commitment.demand.mean_below(np.array([0, *starts, len(prices)])[:, None] * quantity)
        fee = np.zeros(np.broadcast(bought, commitment.price).shape)
        for price, (low, high) in zip(prices[[0, *(starts - 1)]], pairwise(edges), strict=True):
            if np.any(high > low):
                fee += np.maximum(price - commitment.price, 0.0) * (
                    np.clip(bought, low, np.maximum(high, low)) - low
                )
        return fee * (commitment.orders > commitment.least)
