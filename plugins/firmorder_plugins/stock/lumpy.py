from collections.abc import Iterator

import attrs
import numpy as np
from numpy.typing import ArrayLike

import firmorder as fo
from firmorder import FloatArray
from firmorder_plugins.stock import _position

_TINY = 1e-300


@attrs.frozen(kw_only=True)
class Lumpy(fo.StockModel):
    """Lost sales, where a large purchase or a wait for the next review takes stock below the reorder point.

    With G the loss of lead-time demand plus that undershoot, G(s) − G(s + Q) units would be short if demand
    waited. The methods correct that for its being lost; docs/background/stock.md gives the reasoning.

    Parameters
    ----------
    review_period
        The time between looks at the stock. With 0, it is watched all the time.
    """

    name = "lumpy"
    rises_from_fill_rate = 0.7

    review_period: float = fo.option(0.0, time="duration")

    def time_between_reviews(self) -> float:
        return self.review_period

    def shortage(self, s: FloatArray, cycle: fo.Cycle) -> FloatArray:
        quantity, exposure = cycle.item.order_quantity, cycle.exposure(self.review_period)
        trigger, older = _position.usual_trigger(s, cycle), _older_orders(s, cycle)
        loss, after_delivery = exposure.loss(np.array([trigger, trigger + quantity]))
        loss = np.maximum(loss, _TINY)
        if_waiting = np.clip(loss - after_delivery, _TINY, quantity)
        lumpiness = np.minimum(exposure.from_lumps / np.maximum(exposure.mean, _TINY), 1 - 1e-9)
        # A sale lost before an older order arrived leaves more stock for this cycle.
        overlap = np.minimum(older, cycle.mean / quantity) * (1 - lumpiness) ** 2
        relief = overlap * np.sqrt(np.sqrt(loss / np.maximum(exposure.sd, 1e-9 * loss))) / 2
        lost = loss / (loss / if_waiting - lumpiness * loss / quantity + relief)
        # At worst, all the orders on their way share one lead time's loss.
        lost = np.maximum(lost, (loss - exposure.from_lumps) / (older + 1))
        return np.where(loss > _TINY, lost, 0.0)

    def cycle_service(self, s: FloatArray, cycle: fo.Cycle) -> FloatArray:
        quantity, exposure = cycle.item.order_quantity, cycle.exposure(self.review_period)
        # Of several orders that one purchase sets off, only the first ends a short cycle.
        together = -1 / np.expm1(-quantity / np.maximum(exposure.from_lumps, quantity / 100))
        overlap = np.minimum(_older_orders(s, cycle), cycle.mean / quantity)
        relief = np.sqrt(overlap) * exposure.sd / (exposure.sd + quantity)
        return 1 - exposure.chance_above(_position.usual_trigger(s, cycle)) / (together + relief)

    def stock_held(self, s: FloatArray, shortage: FloatArray, cycle: fo.Cycle) -> FloatArray:
        """Little's law, with the position at a whole number of orders while the shelf is empty."""
        quantity, rate = cycle.item.order_quantity, fo.arrival_rate(cycle.mean, cycle.item)
        spare = _position.usual_trigger(s, cycle) - cycle.mean - rate * self.review_period / 2
        left_over = np.maximum(spare + (_older_orders(s, cycle) + 1) * shortage, 0.0)
        return (left_over + (quantity + cycle.discrete) / 2) * quantity / rate

    def least_stock_held(self, s: FloatArray, mean: FloatArray, item: fo.Items) -> FloatArray:
        rate = fo.arrival_rate(mean, item)
        held = s - (mean + rate * self.review_period / 2 + 0.5)
        np.maximum(held, 0.0, out=held)
        held += item.order_quantity / 2
        held *= item.order_quantity / rate
        return held

    def cycle_length(self, shortage: FloatArray, cycle: fo.Cycle) -> FloatArray:
        return (cycle.item.order_quantity + shortage) / fo.arrival_rate(cycle.mean, cycle.item)

    def approximations(self, cycle: fo.Cycle) -> Iterator[tuple[str, ArrayLike]]:
        yield from _position.approximations(self.name, cycle)
        between = fo.arrival_rate(cycle.mean, cycle.item) * self.review_period
        yield (
            "With no lead time, forecast_error says nothing of the demand between reviews, so it is taken to "
            "be as steady as it can be. Give a short lead time and its error.",
            (between > 0) & (cycle.mean == 0),
        )
        yield (
            "Demand is so steady that orders can fall in step with the reviews, and service may then be some "
            "points from the figure given. Check it with simulate.",
            between > 4 * np.sqrt(cycle.dispersion * cycle.item.order_quantity),
        )


def _older_orders(s: FloatArray, cycle: fo.Cycle) -> FloatArray:
    """The most that can be on their way when another is placed."""
    return np.floor(s / cycle.item.order_quantity * (1 + 1e-9))
