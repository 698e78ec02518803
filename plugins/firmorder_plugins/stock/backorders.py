from collections.abc import Iterator, Mapping
from typing import ClassVar

import attrs
import numpy as np
from numpy.typing import ArrayLike

import firmorder as fo
from firmorder import FloatArray
from firmorder_plugins.stock import _position


@attrs.frozen(kw_only=True)
class Backorders(fo.StockModel):
    """Unmet demand waits for the next delivery.

    The position is equally likely to be s + 1 to s + Q, and a lead time later the stock is that less X.

    Parameters
    ----------
    waiting_cost
        Money per unit and time unit of waiting, on top of what a unit short costs once.
    """

    name = "backorders"
    rises_from_fill_rate = 0.7
    demand_waits = True
    example: ClassVar[Mapping[str, object]] = {"waiting_cost": 150}

    waiting_cost: float = fo.option(0.0, time="rate")

    def cost_of_waiting(self) -> float:
        return self.waiting_cost

    def shortage(self, s: FloatArray, cycle: fo.Cycle) -> FloatArray:
        """G(s) − G(s + Q), where G is the loss of lead-time demand plus the undershoot."""
        trigger, quantity = _position.usual_trigger(s, cycle), cycle.item.order_quantity
        loss, after_delivery = cycle.exposure(exact=True).loss(np.array([trigger, trigger + quantity]))
        return np.asarray(np.clip(loss - after_delivery, 0.0, quantity))

    def cycle_service(self, s: FloatArray, cycle: fo.Cycle) -> FloatArray:
        """The chance that no demand is waiting when an order arrives."""
        return 1 - cycle.exposure(exact=True).chance_above(_position.usual_trigger(s, cycle))

    def stock_held(self, s: FloatArray, shortage: FloatArray, cycle: fo.Cycle) -> FloatArray:
        position = (
            _position.highest_trigger(s, cycle) + (cycle.item.order_quantity + _position.grain(cycle)) / 2
        )
        on_hand = np.maximum(position - cycle.mean + _mean_waiting(s, cycle), 0.0)
        return on_hand * self.cycle_length(shortage, cycle)

    def least_stock_held(self, s: FloatArray, mean: FloatArray, item: fo.Items) -> FloatArray:
        on_hand = np.maximum(s + ((item.order_quantity - 1) / 2 - mean), 0.0)
        return on_hand * (item.order_quantity / fo.arrival_rate(mean, item))

    def waiting_charge(self, s: FloatArray, cycle: fo.Cycle) -> FloatArray | float:
        if not np.any(self.waiting_cost):
            return 0.0
        return self.waiting_cost * _mean_waiting(s, cycle) * self.cycle_length(0 * s, cycle)

    def cycle_length(self, shortage: FloatArray, cycle: fo.Cycle) -> FloatArray:
        return cycle.item.order_quantity / fo.arrival_rate(cycle.mean, cycle.item)

    def approximations(self, cycle: fo.Cycle) -> Iterator[tuple[str, ArrayLike]]:
        return _position.approximations(self.name, cycle)


def _mean_waiting(s: FloatArray, cycle: fo.Cycle) -> FloatArray:
    """The mean of the loss over the positions. The trapezium rule turns its area into their sum."""
    low, quantity = _position.highest_trigger(s, cycle), cycle.item.order_quantity
    total = cycle.loss_area(low, low + quantity)
    if cycle.discrete:
        total = total - (cycle.loss(low) - cycle.loss(low + quantity)) * _position.grain(cycle) / 2
    return np.maximum(total, 0.0) / quantity
