"""Demand arriving over time.

With standard order sizes the demand in any span is one draw, and the moment at which it reaches a level
is found by halving the span, so the work does not grow with the units sold. Other sizes are drawn
customer by customer.
"""

from collections.abc import Mapping

import attrs
import numpy as np

from firmorder.base.arrays import FloatArray, snap
from firmorder.interfaces.order_sizes import OrderSizes

#: The time that has passed, the demand in it, and the integral of demand so far over that time.
Advance = tuple[FloatArray, FloatArray, FloatArray]

_MOST_CUSTOMERS_AT_ONCE = 1 << 20


@attrs.frozen
class Process:
    """Demand at a mean ``rate``. ``dispersion``, given to each call, is its variance over its mean.

    Whole units come from Poisson customers with the ``sizes`` listed for that dispersion, or else with
    log-series sizes; at a dispersion of 1 each takes one unit. Anything else is a gamma process.
    """

    rate: float
    discrete: bool
    #: How finely in time a crossing is placed, where there is no closed form.
    resolution: float
    random: np.random.Generator
    sizes: Mapping[float, OrderSizes] = attrs.field(factory=dict)

    def advance(self, level: FloatArray, span: FloatArray, dispersion: FloatArray) -> Advance:
        """Run until demand reaches ``level``, or to the end of ``span``. Listed sizes may stop sooner."""
        single = self.discrete & (dispersion == 1)
        steady = dispersion == 0
        listed = [value for value in np.unique(dispersion) if value in self.sizes] if self.sizes else []
        result = np.empty((3, len(level)))
        for lanes, run in (
            (single, self._single_units),
            (steady, self._steady),
            (~single & ~steady & ~np.isin(dispersion, listed), self._lumps),
            *((dispersion == value, self._customers) for value in listed),
        ):
            if lanes.all():
                return run(level, span, dispersion)
            if lanes.any():
                result[:, lanes] = run(level[lanes], span[lanes], dispersion[lanes])
        return result[0], result[1], result[2]

    def _customers(self, level: FloatArray, span: FloatArray, dispersion: FloatArray) -> Advance:
        rates = np.cumsum(self.sizes[dispersion[0]].rates)
        expected = rates[-1] * np.minimum(level, self.rate * span).mean()
        shape = len(level), 2 + int(min(expected, _MOST_CUSTOMERS_AT_ONCE / len(level)))
        arrival = np.cumsum(self.random.exponential(1 / (self.rate * rates[-1]), shape), axis=1)
        size = 1.0 + np.searchsorted(rates, rates[-1] * self.random.random(shape))
        before_level = np.cumsum(size, axis=1) - size < level[:, None] * (1 - 1e-12)
        time = np.minimum(span, (arrival * before_level).max(axis=1))
        size *= arrival <= time[:, None]
        return time, size.sum(axis=1), (size * (time[:, None] - arrival)).sum(axis=1)

    def _steady(self, level: FloatArray, span: FloatArray, _: FloatArray) -> Advance:
        time = np.minimum(span, level / self.rate)
        return time, time * self.rate, time * time * self.rate / 2

    def _single_units(self, level: FloatArray, span: FloatArray, _: FloatArray) -> Advance:
        demand = self.random.poisson(self.rate * span).astype(float)
        time, area = span.copy(), span * demand / 2
        hit = np.flatnonzero(demand >= level * (1 - 1e-12))
        needed = np.minimum(np.maximum(np.ceil(snap(level[hit])), 1), demand[hit])
        # Given their number, customers arrive uniformly, so the k-th comes at a beta-distributed time.
        time[hit] *= self.random.beta(needed, demand[hit] - needed + 1)
        demand[hit], area[hit] = needed, time[hit] * (needed - 1) / 2
        return time, demand, area

    def _lumps(self, level: FloatArray, span: FloatArray, dispersion: FloatArray) -> Advance:
        whole = self.discrete & (dispersion > 1)
        scale = dispersion - whole
        demand = self.random.gamma(self.rate * span / scale, scale)
        demand[whole] = self.random.poisson(demand[whole])
        # Between two known ends, the expected path of such a process is a straight line.
        time, area = span.copy(), span * demand / 2
        hit = np.flatnonzero(demand >= level * (1 - 1e-12))
        if len(hit):
            crossed, demand[hit], area[hit] = self._crossing(
                level[hit] * (1 - 1e-12), span[hit], demand[hit], scale[hit], whole[hit]
            )
            time[hit] = np.minimum(crossed, span[hit])  # its halves may add up to a hair more
        return time, demand, area

    def _crossing(
        self, level: FloatArray, width: FloatArray, within: FloatArray, scale: FloatArray, whole: np.ndarray
    ) -> Advance:
        start, before, area = np.zeros((3, len(level)))
        for _ in range(int(np.clip(np.ceil(np.log2(width.max() / self.resolution)), 1, 60))):
            width = width / 2
            shape = np.maximum(self.rate * width / scale, 1e-300)
            share = self.random.beta(shape, shape)
            early = within * share
            early[whole] = self.random.binomial(within[whole].astype(np.int64), share[whole])
            later = before + early < level
            area += later * width * (before + early / 2)
            start += later * width
            before += later * early
            within = np.where(later, within - early, early)
        return start + width, before + within, area + width * before
