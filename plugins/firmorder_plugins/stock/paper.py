import attrs
import numpy as np

import firmorder as fo
from firmorder import FloatArray
from firmorder_plugins.stock.lumpy import Lumpy


@attrs.frozen
class Paper(fo.StockModel):
    """Lost sales, with each order placed exactly at the reorder point, as in the paper."""

    name = "paper"
    shortage_rises_with_sd = True
    cost_is_convex = True
    is_plain = True

    def shortage(self, s: FloatArray, cycle: fo.Cycle) -> FloatArray:
        """LS = E[max(X − s, 0)]."""
        return cycle.loss(s)

    def cycle_service(self, s: FloatArray, cycle: fo.Cycle) -> FloatArray:
        """P(X ≤ s)."""
        return cycle.cdf(s)

    def stock_held(self, s: FloatArray, shortage: FloatArray, cycle: fo.Cycle) -> FloatArray:
        """H = (Q/2 + max(s − μ, 0)) · Q/d."""
        return self.least_stock_held(s, cycle.mean, cycle.item)

    def least_stock_held(self, s: FloatArray, mean: FloatArray, item: fo.Items) -> FloatArray:
        held = np.maximum(s, mean)
        held -= mean
        held += item.order_quantity / 2
        held *= item.order_quantity / item.demand_rate
        return held

    def finer_model(self) -> fo.StockModel:
        return Lumpy()
