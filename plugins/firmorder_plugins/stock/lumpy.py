from collections.abc import Iterator
from typing import ClassVar, NamedTuple

import attrs
import numpy as np
from numpy.typing import ArrayLike

import firmorder as fo
from firmorder import FloatArray
from firmorder_plugins.stock import _position

_TINY = 1e-300
#: Past this target, the far tail of lumpy demand is worth its exact and dearer sum.
_STRICT = 0.99
#: The simulation has checked the corrections down to this fill rate, and up to so many orders on their way.
_LOWEST_FILL, _MOST_OUTSTANDING = 0.85, 300
#: From so many orders in a lead time, they count as many.
_MANY = 2
#: With this share of the exposure due to lumps, single purchases empty the shelf, however many orders wait.
_MOSTLY_LUMPS = 0.3


class Corrections(NamedTuple):
    """Fitted to simulated items by tests/derivations/lumpy.py."""

    relief: float = 0.5
    relief_by_lumps: float = 2.0
    relief_by_depth: float = 0.25
    service_relief: float = 1.0
    starved_from: float = 0.15
    starved_at: float = 0.5
    left_over: float = 2.3
    spell: float = 0.8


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
    rises_from_fill_rate = 0.8
    corrections: ClassVar[Corrections] = Corrections()

    review_period: float = fo.option(0.0, time="duration")

    def time_between_reviews(self) -> float:
        return self.review_period

    def shortage(self, s: FloatArray, cycle: fo.Cycle) -> FloatArray:
        fit, quantity, exposure = self.corrections, cycle.item.order_quantity, self._exposure(cycle)
        trigger, older = _position.usual_trigger(s, cycle), _older_orders(s, cycle)
        loss, after_delivery = exposure.loss(np.array([trigger, trigger + quantity]))
        loss, lumpiness = np.maximum(loss, _TINY), _lumpiness(exposure)
        if_waiting = np.clip(loss - after_delivery, _TINY, quantity)
        depth = loss / np.maximum(exposure.sd, 1e-9 * loss)
        # A sale lost before an older order arrived leaves more stock for this cycle.
        overlap = np.minimum(older, cycle.mean / quantity) * (1 - lumpiness) ** fit.relief_by_lumps
        relief = fit.relief * overlap * depth**fit.relief_by_depth
        lost = loss / (loss / if_waiting - lumpiness * loss / quantity + relief)
        # Starved of stock, the orders on their way share one lead time's loss, and what is left over unsold.
        starved = np.clip((depth - fit.starved_from) / (fit.starved_at - fit.starved_from), 0.0, 1.0)
        left_over = (1 - 1 / np.sqrt(older + 1)) * exposure.sd / np.sqrt(depth**2 + fit.left_over**2)
        lost += starved * (older > 0) * _steadiness(lumpiness) * ((loss + left_over) / (older + 1) - lost)
        # At best, nothing is left over.
        lost = np.maximum(lost, (loss - exposure.from_lumps) / (older + 1))
        return np.where(loss > _TINY, lost, 0.0)

    def cycle_service(self, s: FloatArray, cycle: fo.Cycle) -> FloatArray:
        fit, quantity, exposure = self.corrections, cycle.item.order_quantity, self._exposure(cycle)
        older, lumps = _older_orders(s, cycle), exposure.from_lumps
        exposed = exposure.chance_above(_position.usual_trigger(s, cycle))
        # Of several orders that one purchase sets off, only the first ends a short cycle.
        together = -1 / np.expm1(-quantity / np.maximum(lumps, quantity / 100))
        overlap = np.minimum(older, cycle.mean / quantity)
        relief = fit.service_relief * np.sqrt(overlap) * exposure.sd / (exposure.sd + quantity)
        short = exposed / (together + relief)
        many = np.clip(cycle.mean / quantity - _MANY, 0.0, 1.0) * _steadiness(_lumpiness(exposure))
        if many.any():
            # A short cycle then loses the usual amount, and about the sd of one order's worth of demand.
            lost, spread = self.shortage(s, cycle), np.sqrt(quantity * cycle.dispersion)
            if_short = lost + fit.spell * older / (older + 1) * spread + lumps + cycle.discrete
            short += many * (np.where(older > 0, lost / np.maximum(if_short, _TINY), exposed) - short)
        return 1 - short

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
        item = cycle.item
        on_their_way = (cycle.mean + between) / item.order_quantity
        yield (
            "With several orders on their way and so low a service target, or with hundreds on their way, "
            "lumpy's mean stock may be over 10% off. Check it with simulate.",
            (on_their_way > _MOST_OUTSTANDING)
            | (on_their_way > _MANY)
            & (np.fmin(item.target_fill_rate, item.target_cycle_service) < _LOWEST_FILL),
        )

    def _exposure(self, cycle: fo.Cycle) -> fo.Exposure:
        target = np.fmax(cycle.item.target_fill_rate, cycle.item.target_cycle_service)
        return cycle.exposure(self.review_period, exact=target > _STRICT)


def _older_orders(s: FloatArray, cycle: fo.Cycle) -> FloatArray:
    """The most that can be on their way when another is placed."""
    return np.floor(s / cycle.item.order_quantity * (1 + 1e-9))


def _lumpiness(exposure: fo.Exposure) -> FloatArray:
    return np.minimum(exposure.from_lumps / np.maximum(exposure.mean, _TINY), 1 - 1e-9)


def _steadiness(lumpiness: FloatArray) -> FloatArray:
    return np.maximum(1 - lumpiness / _MOSTLY_LUMPS, 0.0)
