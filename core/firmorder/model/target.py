"""A service target: whether a reorder point meets it under some error, and a guess at the least that does."""

import numpy as np

from firmorder.base.arrays import NEAR, BoolArray, FloatArray, IntArray
from firmorder.model.cycles import Cycles

#: The most trials made at once, which bounds memory and keeps the work in the cache.
_SLICE = 1 << 15


class Target:
    """For each item, the ``limit`` is on a cycle's shortage if ``by_fill``, and else on the chance of any."""

    def __init__(self, cycles: Cycles) -> None:
        items, self._cycles = cycles.items, cycles
        service, fill, quantity = items.target_cycle_service, items.target_fill_rate, items.order_quantity
        self.by_fill = ~np.isnan(fill)
        self._least_service = service - NEAR * np.minimum(service, 1 - service)
        demanded = quantity if cycles.stock.demand_waits else quantity / fill
        self.limit = np.where(self.by_fill, demanded * (1 - fill) * (1 + NEAR), 1 - self._least_service)

    def trial(self, error: FloatArray, rows: IntArray, s: FloatArray) -> tuple[BoolArray, FloatArray]:
        """Whether each s meets it, and the log of what is missed over the limit."""
        passed, missed, by_fill = np.empty(len(s), dtype=bool), np.empty(len(s)), self.by_fill[rows]
        for method, chosen in (("shortage", by_fill), ("cycle_service", ~by_fill)):
            places = None if chosen.all() else np.flatnonzero(chosen)
            for start in range(0, len(s if places is None else places), _SLICE):
                part = slice(start, start + _SLICE) if places is None else places[start : start + _SLICE]
                cycle = self._cycles.with_error(error[part], whose := rows[part])
                value = self._cycles.ask(method, whose, s[part], cycle)
                if method == "shortage":
                    passed[part], missed[part] = value <= self.limit[whose], value
                else:
                    passed[part], missed[part] = value >= self._least_service[whose], 1 - value
        with np.errstate(divide="ignore"):
            return passed, np.log(missed / self.limit[rows])

    def guess(self, error: FloatArray, rows: IntArray) -> tuple[FloatArray, FloatArray]:
        """A first s to try, and the distance in which the tail falls by e, as for a gamma distribution."""
        sd = self._cycles.spread(error, rows)
        mean, limit = np.maximum(self._cycles.mean[rows], 1e-9), self.limit[rows]
        scale = np.maximum(0.45 * sd + 0.35 * sd * np.minimum(sd / mean, 30), 0.5)
        tail = np.clip(np.where(self.by_fill[rows], limit / scale, limit), 1e-12, 0.99)
        z = 4.91 * ((1 - tail) ** 0.14 - tail**0.14)  # Tukey's lambda, close to the normal quantile
        skew = np.minimum(sd / mean, 2) / 3
        return mean + sd * (z + skew * (z * z - 1) * (1 - skew)) - 0.5, scale

    def hardest_error(self) -> FloatArray:
        """The sd at which a gamma's upper quantile is highest: its shape is then 1.55 times the tail."""
        mean = self._cycles.mean
        return np.where(self.by_fill, np.inf, np.sqrt(mean + mean**2 / (1.55 * self.limit)))
