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

    def bad_year_fee(self, commitment: fo.Commitment) -> FloatArray:
        """The fee rises with demand within a tier and drops at the next, so this is found by halves."""
        prices, law = commitment.prices, commitment.demand
        # One entry for each tier of each item.
        item, row = np.nonzero(np.diff(prices, axis=0, prepend=-1.0).T)
        firsts, demand = np.flatnonzero(row == 0), fo.TermDemand(law.mean[item], law.sd[item])
        start = np.where(row > 0, row + 1, 0) * commitment.item.order_quantity[item]
        end = np.minimum(
            np.where(np.roll(row, -1), np.roll(start, -1), np.inf), commitment.quantity[..., item]
        )
        charge = np.maximum(prices[row, item] - commitment.price[..., item], 1e-300)
        below_end = demand.chance_below(end)
        high = commitment.quantity * prices.max(axis=0) * (commitment.orders > commitment.least)
        low = np.zeros(high.shape)
        for _ in range(50):
            fee = (low + high) / 2
            with np.errstate(over="ignore"):
                owing_more = np.minimum(np.maximum(fee[..., item] / charge, start), end)
            chance = np.add.reduceat(below_end - demand.chance_below(owing_more), firsts, axis=-1)
            low, high = np.where(chance > 0.1, fee, low), np.where(chance > 0.1, high, fee)
        return low
