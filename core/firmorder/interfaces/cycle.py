"""What a stock model is told of an order cycle, and the demand that its reorder point must cover."""

from functools import cache, cached_property
from typing import Protocol

import attrs
import numpy as np

from firmorder.base.arrays import BoolArray, FloatArray, IntArray, evenly
from firmorder.interfaces.arrivals import UNDERSHOOT_WEIGHTS, undershoot_moments
from firmorder.interfaces.item import Items, some_items

_MOST_SUMMED = 256
#: Where lumps add less than this many sds to the mean, a matched law's tail is right to five digits.
_SLIGHT_LUMPS = 0.01
_PANELS_IN_SDS = np.array([-np.inf, -4, -1, 1, 4, 12, np.inf])[:, None]


class _Demand(Protocol):
    discrete: bool
    has_standard_orders: bool
    has_loss_area: bool
    adds_up_over_time: bool

    def ask(
        self, method: str, s: FloatArray, mean: FloatArray, sd: FloatArray, rows: IntArray
    ) -> FloatArray: ...

    def adds_up(self, row: int, dispersion: float) -> bool: ...

    def undershoot(self, row: int, dispersion: float, review_demand: float) -> FloatArray: ...


@attrs.frozen(eq=False)
class Cycle:
    """The order cycles that a stock model is asked about. Each array has one value for each.

    Attributes
    ----------
    item
        Each cycle's item.
    mean, sd
        Of the demand in its lead time.
    forecast_sd
        That sd without what ``lead_time_sd`` adds.
    """

    item: Items
    mean: FloatArray
    sd: FloatArray
    forecast_sd: FloatArray
    _demand: _Demand
    _rows: IntArray

    @property
    def discrete(self) -> bool:
        """Whether demand comes in whole units."""
        return self._demand.discrete

    @cached_property
    def dispersion(self) -> FloatArray:
        """The variance of demand over its mean, in any fixed time. For whole units it is at least 1."""
        ratio = self.forecast_sd**2 / np.where(self.mean > 0, self.mean, np.inf)
        return np.where(ratio < 1 + 1e-8, 1.0, ratio) if self.discrete else ratio

    def loss(self, s: FloatArray, mean: FloatArray | None = None, sd: FloatArray | None = None) -> FloatArray:
        """E[max(X − s, 0)] of lead-time demand, or of the member of its family with another mean and sd."""
        return self._ask("loss", s, mean, sd)

    def cdf(self, s: FloatArray, mean: FloatArray | None = None, sd: FloatArray | None = None) -> FloatArray:
        """P(X ≤ s), likewise."""
        return self._ask("cdf", s, mean, sd)

    def loss_area(self, low: FloatArray, high: FloatArray) -> FloatArray:
        """The integral of `loss` from ``low`` to ``high``."""
        if self._demand.has_loss_area:
            return np.maximum(self._ask("loss_area", low) - self._ask("loss_area", high), 0.0)
        area, summed = np.empty(len(low)), self.discrete & (high - low <= _MOST_SUMMED)
        if len(at := np.flatnonzero(summed)):
            # Between whole numbers the loss is a straight line.
            whole = np.floor(low[at]) + np.arange((high - low)[at].max() + 2)[:, None]
            points = np.clip(whole, low[at], high[at])
            area[at] = np.trapezoid(self.take(at).loss(points), points, axis=0)
        if len(at := np.flatnonzero(~summed)):
            edges = np.clip(
                self.mean[at] + _PANELS_IN_SDS * np.maximum(self.sd[at], 1e-300), low[at], high[at]
            )
            (nodes, weights), widths = _gauss(8), np.diff(edges, axis=0)
            points = edges[:-1] + nodes[:, None, None] * widths
            losses = self.take(at).loss(points.reshape(-1, len(at))).reshape(points.shape)
            area[at] = (np.tensordot(weights, losses, 1) * widths).sum(axis=0)
        return area

    def exposure(
        self, review_period: FloatArray | float = 0.0, exact: BoolArray | bool = False
    ) -> "Exposure":
        """The demand between stock reaching the reorder point and the delivery that this brings about.

        Its law is matched by mean and variance, which leaves the far tail of lumpy demand too thin. Where
        ``exact`` is true and the demand plugin allows, it is found exactly, at several times the cost.
        """
        unit, periodic = float(self.discrete), np.any(review_period)
        review_demand = arrival_rate(self.mean, self.item) * review_period if periodic else 0.0
        mean, variance = undershoot_moments(self.dispersion, review_demand, unit)
        lumps = (self.dispersion - unit) / 2
        if not self._demand.has_standard_orders:
            asked = (a.tolist() for a in np.broadcast_arrays(self._rows, self.dispersion, review_demand))
            scores = np.array([self._demand.undershoot(*each) for each in zip(*asked, strict=True)]).T
            mixture = _Mixture(UNDERSHOOT_WEIGHTS, self.mean, self.sd, mean + scores * np.sqrt(variance))
            return Exposure(self.mean + mean, np.sqrt(self.sd**2 + variance), lumps, self, mixture)
        # Lead-time demand and the undershoot together are close to another member of the family.
        lead = np.where(self.mean > 0, self.sd**2 - self.forecast_sd**2 + self.dispersion * self.mean, 0.0)
        total, sd = self.mean + mean, np.sqrt(lead + variance)
        mixture = _Mixture(None, total, sd)
        if periodic:
            # The next review is equally likely to be any part of a period away.
            parts, weights = _gauss(12)
            meanwhile = parts[:, None] * review_demand
            spread = lead + undershoot_moments(self.dispersion, 0.0, unit)[1] + self.dispersion * meanwhile
            mixture = _Mixture(weights, self.mean + lumps + meanwhile, np.sqrt(spread))
        if not (np.any(exact) and self._demand.adds_up_over_time):
            return Exposure(total, sd, lumps, self, mixture)
        at = np.flatnonzero(exact & (lumps > _SLIGHT_LUMPS * self.sd) & (self.sd == self.forecast_sd))
        growth = _Growth(at, self.take(at), (review_demand + np.zeros(len(total)))[at])
        return Exposure(total, sd, lumps, self, mixture, growth)

    def customers_add_up(self) -> bool:
        """Whether customers who come at random can give the demand's law, judged by a few of the cycles."""
        some = evenly(len(self._rows), 4)
        return all(map(self._demand.adds_up, self._rows[some].tolist(), self.dispersion[some].tolist()))

    def take(self, at: IntArray) -> "Cycle":
        """The cycles at these positions, which may repeat."""
        item, rows = some_items(self.item, at), self._rows[at]
        return Cycle(item, self.mean[at], self.sd[at], self.forecast_sd[at], self._demand, rows)

    def _ask(
        self, method: str, s: FloatArray, mean: FloatArray | None = None, sd: FloatArray | None = None
    ) -> FloatArray:
        mean, sd = self.mean if mean is None else mean, self.sd if sd is None else sd
        return self._demand.ask(method, s, mean, sd, self._rows)


@attrs.frozen(eq=False)
class _Mixture:
    """Members of the demand's family down the first axis, each moved up by its ``shift``."""

    weights: FloatArray | None
    mean: FloatArray
    sd: FloatArray
    shift: FloatArray | float = 0.0

    def average(self, values: FloatArray) -> FloatArray:
        return values if self.weights is None else np.asarray((self.weights[:, None] * values).sum(axis=-2))

    def less_shift(self, s: FloatArray) -> FloatArray:
        return (s if self.weights is None else np.expand_dims(s, -2)) - self.shift


@attrs.frozen(eq=False)
class _Growth:
    """The exact exposure of the cycles ``at`` some positions.

    If customers come at random, units fall short at the rate at which a longer wait adds to those waiting.
    So each figure of Y is the slope, against the mean, of the next higher figure of lead-time demand.
    """

    at: IntArray
    cycle: Cycle
    review_demand: FloatArray

    def loss(self, s: FloatArray) -> FloatArray:
        if not self.cycle.discrete:
            return self._slope("loss_area", s)
        above = np.floor(s) + 1
        return np.asarray(self._slope("loss_area", above) + (above - s - 0.5) * self._slope("loss", above))

    def chance_above(self, s: FloatArray) -> FloatArray:
        return self._slope("loss", s)

    def _slope(self, method: str, s: FloatArray) -> FloatArray:
        cycle, step = self.cycle, 3e-4 * np.minimum(self.cycle.mean, self.cycle.sd)
        low, high = cycle.mean - step, cycle.mean + step + self.review_demand
        before, after = (
            cycle._ask(method, s, mean, np.sqrt(mean * cycle.dispersion)) for mean in (low, high)
        )
        return np.asarray(np.maximum(after - before, 0.0) / (high - low))


@attrs.frozen(eq=False)
class Exposure:
    """Y, lead-time demand plus the undershoot: how far stock is below s when an order goes out.

    Attributes
    ----------
    mean, sd
        Of Y.
    from_lumps
        The part of that mean that is due to customers who take several units at once.
    """

    mean: FloatArray
    sd: FloatArray
    from_lumps: FloatArray
    _cycle: Cycle
    _mixture: _Mixture
    _exact: _Growth | None = None

    def loss(self, s: FloatArray) -> FloatArray:
        """E[max(Y − s, 0)]. Several rows of s at once are quicker than one after another."""
        mixture, left = self._mixture, self._mixture.less_shift(s)
        # A demand plugin need not answer for a negative s.
        covered = np.maximum(left, 0.0)
        loss = mixture.average(self._cycle.loss(covered, mixture.mean, mixture.sd) + (covered - left))
        if exact := self._exact:
            own = np.broadcast_to(s, loss.shape)[..., exact.at]
            loss[..., exact.at] = exact.loss(np.maximum(own, 0.0)) + np.maximum(-own, 0.0)
        return loss

    def chance_above(self, s: FloatArray) -> FloatArray:
        """P(Y > s). For whole units, it runs straight from one whole s to the next."""
        if self._cycle.discrete:
            step = np.maximum(self.sd / 1000, 1.0)  # a wider step keeps the digits of a huge loss
            low = s + (1 - step) / 2
            before, after = self.loss(np.array([low, low + step]))
            return np.asarray(np.clip((before - after) / step, 0.0, 1.0))
        mixture, left = self._mixture, self._mixture.less_shift(s)
        below = self._cycle.cdf(np.maximum(left, 0.0), mixture.mean, mixture.sd) * (left >= 0)
        chance = 1 - mixture.average(below)
        if exact := self._exact:
            own = np.broadcast_to(s, chance.shape)[..., exact.at]
            chance[..., exact.at] = np.where(own > 0, exact.chance_above(np.maximum(own, 0.0)), 1.0)
        return np.clip(chance, 0.0, 1.0)


def arrival_rate(mean: FloatArray, item: Items) -> FloatArray:
    """The rate that gives ``mean`` over a lead time: ``demand_rate``, unless the law has its own mean."""
    known = (mean > 0) & (item.lead_time > 0)
    return np.where(known, mean / np.where(known, item.lead_time, 1.0), item.demand_rate)


@cache
def _gauss(count: int) -> tuple[FloatArray, FloatArray]:
    """Nodes and weights for a mean over 0 to 1."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2
