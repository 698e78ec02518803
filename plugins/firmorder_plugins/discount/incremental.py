import attrs
import numpy as np

import firmorder as fo
from firmorder import FloatArray
from firmorder_plugins.discount._ladder import QuantityLadder


@attrs.frozen(kw_only=True)
class Incremental(QuantityLadder):
    """Only the units beyond a break get that break's price."""

    name = "incremental"
    pays_by_band = True

    def price_of_units(self, units: FloatArray, item: fo.Items) -> FloatArray:
        breaks, prices, below = self.tiers(item)
        quantity = np.maximum(units, 1e-300)
        # A break at 1 means "from the first unit", and so does one at 0.
        starts = np.where(np.isnan(breaks), np.inf, np.where(fo.snap(breaks) == 1, 0.0, breaks))
        starts = np.minimum.accumulate(starts[::-1], axis=0)[::-1]
        ends = np.concatenate([starts[1:], np.full_like(starts[:1], np.inf)])
        # Shares of the quantity, so that a contract within one tier gets that tier's price exactly.
        price = below * (np.minimum(quantity, starts[0]) / quantity)
        for start, end, tier_price in zip(starts, ends, np.nan_to_num(prices), strict=True):
            price += tier_price * (np.maximum(np.minimum(quantity, end) - start, 0.0) / quantity)
        return np.asarray(price)
