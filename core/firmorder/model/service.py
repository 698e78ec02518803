"""s(n), the reorder point that the service rule asks of each commitment."""

from functools import cached_property

import numpy as np

from firmorder.base.arrays import NEAR, BoolArray, FloatArray, IntArray, cells, snap
from firmorder.base.errors import require
from firmorder.model.cycles import Cycles
from firmorder.model.roots import least_whole
from firmorder.model.settings import Model

#: The most trials made at once, which bounds memory and keeps the work in the cache.
_SLICE = 1 << 15


class ReorderPoints:
    """With a safety factor, s(n) = μ + x·σ(n).

    With a target, r(t) is the least whole s that meets it at order t, and s(n) is the greatest of r(1) to
    r(n). Each is dear, so it is found only when asked for.

    Attributes
    ----------
    floor
        Shaped (orders, items): s(n) where that is known, and elsewhere the most that it is known to reach.
    """

    def __init__(self, cycles: Cycles, settings: Model) -> None:
        items, self._cycles = cycles.items, cycles
        self.by_target = np.isnan(items.safety_factor)
        covered = cycles.error(cycles.growth)
        if settings.cover == "average":
            covered = np.cumsum(covered, axis=0) / np.arange(1, len(covered) + 1)[:, None]
        targeted = self.by_target.any()
        self.floor = np.multiply(
            covered, np.nan_to_num(items.safety_factor), out=None if targeted else covered
        )
        self.floor += np.where(self.by_target, 0.0, cycles.mean)
        if settings.whole_units:
            self.floor = np.ceil(snap(self.floor))
        if not targeted:
            return
        self._covered = covered
        #: The least s that is known to meet the target at each order.
        self._enough = np.full(covered.shape, np.inf)
        self._settled = np.tile(~self.by_target, (len(covered), 1))
        cycle, fill, quantity = items.target_cycle_service, items.target_fill_rate, items.order_quantity
        self._by_fill = ~np.isnan(fill)
        self._least_service = cycle - NEAR * np.minimum(cycle, 1 - cycle)
        demanded = quantity if cycles.stock.demand_waits else quantity / fill
        self._limit = np.where(self._by_fill, demanded * (1 - fill) * (1 + NEAR), 1 - self._least_service)
        # Where shortage only rises from order to order, s(n) is r(n).
        rising = (covered[1:] >= covered[:-1]).all(axis=0)
        self._last_decides = rising & self._by_fill & cycles.shortage_rises
        self._one_peak = rising & ~self._by_fill & cycles.tail_has_one_peak

    def at(self, n: IntArray, rows: IntArray) -> FloatArray:
        where = cells(n, rows, self.floor.shape[1])
        if self.by_target.any() and len(new := np.flatnonzero(~self._settled.take(where))):
            self._settle(n[new], rows[new])
        return self.floor.take(where)

    def never_fall(self, offered: BoolArray) -> BoolArray:
        # The slack forgives the rounding in a running mean of equal errors.
        return np.asarray(((self.floor[1:] >= self.floor[:-1] * (1 - 1e-14)) | ~offered[1:]).all(axis=0))

    def estimate(self) -> FloatArray:
        """Roughly s(n), shaped (orders, items), from how many sds the first order needs."""
        if not self.by_target.any():
            return self.floor
        mean, each = self._cycles.mean, np.arange(self.floor.shape[1])
        sds = (self.at(np.ones_like(each), each) - mean) / np.maximum(self._covered[0], 1e-300)
        rough = mean + np.clip(sds, 0, 10) * np.minimum(self._covered, self._hardest_error())
        return np.where(self.by_target, rough, self.floor)

    def far(self) -> FloatArray:
        """For each item, a reorder point that hardly any target needs."""
        return np.asarray(self._cycles.mean + 10 * self._covered[-1] + 10)

    def test(self, n: IntArray, rows: IntArray, s: FloatArray) -> None:
        """Raise the floor wherever order n needs more than ``s``. That takes one trial and no search."""
        where = cells(n, rows, self.floor.shape[1])
        open_ = ~self._settled.take(where) & (s >= self.floor.take(where)) & (s < self._enough.take(where))
        where, rows, s = where[open_], rows[open_], s[open_]
        passed = self._trial(where, rows, s)[0]
        self._enough.put(where[passed], s[passed])
        self._raise(where[~passed], rows[~passed], s[~passed] + 1)

    def _settle(self, n: IntArray, rows: IntArray) -> None:
        count = self.floor.shape[1]
        asked, unsure = cells(n, rows, count), np.flatnonzero(~self._last_decides[rows] & (n > 1))
        n, owners = n[unsure], rows[unsure]
        # A skewed distribution piles up at zero as its sd grows, so an earlier order may need the most.
        summits = np.flatnonzero(np.bincount(owners[n > self._hardest[owners]], minlength=count))
        self._search(cells(self._hardest[summits], summits, count), summits)
        self._search(asked, rows)
        if len(unsure):
            self._check_earlier_orders(n, owners)
        self._settled.put(asked, True)

    def _check_earlier_orders(self, n: IntArray, rows: IntArray) -> None:
        """Try each order at the s of the next commitment that was asked for."""
        owners, column = np.unique(rows, return_inverse=True)
        allowed = np.full((n.max(), len(owners)), np.inf)
        allowed[n - 1, column] = self.floor[n - 1, rows]
        allowed = _running(np.minimum, allowed[::-1])[::-1]
        unknown = self._enough[: len(allowed), owners] > allowed
        self._clear_the_slopes(unknown, allowed, owners)
        t, column = np.nonzero(unknown)
        rows, s = owners[column], allowed[t, column]
        where = cells(t + 1, rows, self.floor.shape[1])
        passed = self._trial(where, rows, s)[0]
        self._enough.put(where[passed], s[passed])
        self._raise(where[~passed], rows[~passed], s[~passed] + 1)
        self._search(where[~passed], rows[~passed])

    def _clear_the_slopes(self, unknown: BoolArray, allowed: FloatArray, owners: IntArray) -> None:
        """If the tail has one peak, an order with less of it than another vouches for those beyond."""
        column = np.flatnonzero(self._one_peak[owners] & (unknown.sum(axis=0) > 4))
        first = unknown[:, column].argmax(axis=0)
        rows, s = owners[column], allowed[first, column]
        last = (allowed[:, column] <= s).sum(axis=0) - 1
        top = np.minimum(self._hardest[rows] - 1, last)
        width = np.where(top < last, 1 + top // 8, 1)
        t = np.array([np.maximum(top - width, 0), top, np.minimum(top + width, last)])
        tail = self._trial((t * self.floor.shape[1] + rows).ravel(), np.tile(rows, 3), np.tile(s, 3))[
            1
        ].reshape(3, -1)
        order = np.arange(len(unknown))[:, None]
        with np.errstate(invalid="ignore"):
            sound = (tail[1] < 0) & (tail[1] > -10) & (tail < tail[1] - 1e-9)
        cleared = (sound[0] & (order <= t[0])) | (sound[2] & (order >= t[2]) & (order <= last))
        unknown[:, column] &= ~cleared
        self._enough[: len(unknown), rows] = np.minimum(
            self._enough[: len(unknown), rows], np.where(cleared, s, np.inf)
        )

    def _search(self, where: IntArray, rows: IntArray) -> None:
        """Find the least s from the floor up that meets the target at these orders."""
        open_ = np.flatnonzero(self._enough.take(where) > self.floor.take(where))
        if not len(open_):
            return
        where, rows = where[open_], rows[open_]
        guess, scale = self._guess(self._cycles.spread(self._covered.take(where), rows), rows)
        guess = np.minimum(guess, self._enough.take(where) - 1)
        found = least_whole(
            lambda s, at: self._trial(where[at], rows[at], s), self.floor.take(where), guess, scale
        )
        reachable = np.ones(self.floor.shape[1], dtype=bool)
        reachable[rows[np.isinf(found)]] = False
        require(reachable, "no reorder point below 1e15 meets the service target; lower the target")
        self._enough.put(where, found)
        self._raise(where, rows, found)

    def _raise(self, where: IntArray, rows: IntArray, s: FloatArray) -> None:
        """What one order needs, every longer commitment needs too."""
        if not len(where):
            return
        self.floor.put(where, np.maximum(self.floor.take(where), s))
        if 8 * len(rows) > self.floor.shape[1] and self.by_target.all():
            _running(np.maximum, self.floor)
        else:
            owners = np.flatnonzero(np.bincount(rows))
            self.floor[:, owners] = _running(np.maximum, self.floor[:, owners])

    def _trial(self, where: IntArray, rows: IntArray, s: FloatArray) -> tuple[BoolArray, FloatArray]:
        passed, missed = np.empty(len(s), dtype=bool), np.empty(len(s))
        by_fill = self._by_fill[rows]
        for method, chosen in (("shortage", by_fill), ("cycle_service", ~by_fill)):
            places = None if chosen.all() else np.flatnonzero(chosen)
            for start in range(0, len(s if places is None else places), _SLICE):
                part = slice(start, start + _SLICE) if places is None else places[start : start + _SLICE]
                cycle = self._cycles.with_error(self._covered.take(where[part]), whose := rows[part])
                value = self._cycles.ask(method, whose, s[part], cycle)
                if method == "shortage":
                    passed[part], missed[part] = value <= self._limit[whose], value
                else:
                    passed[part], missed[part] = value >= self._least_service[whose], 1 - value
        with np.errstate(divide="ignore"):
            return passed, np.log(missed / self._limit[rows])

    def _guess(self, sd: FloatArray, rows: IntArray) -> tuple[FloatArray, FloatArray]:
        """A first s to try, and the distance in which the tail falls by e, as for a gamma distribution."""
        mean, limit = np.maximum(self._cycles.mean[rows], 1e-9), self._limit[rows]
        scale = np.maximum(0.45 * sd + 0.35 * sd * np.minimum(sd / mean, 30), 0.5)
        tail = np.clip(np.where(self._by_fill[rows], limit / scale, limit), 1e-12, 0.99)
        z = 4.91 * ((1 - tail) ** 0.14 - tail**0.14)  # Tukey's lambda, close to the normal quantile
        skew = np.minimum(sd / mean, 2) / 3
        return mean + sd * (z + skew * (z * z - 1) * (1 - skew)) - 0.5, scale

    @cached_property
    def _hardest(self) -> IntArray:
        """The order that is likely to need the most stock."""
        return np.asarray(np.maximum((self._covered <= self._hardest_error()).sum(axis=0), 1))

    def _hardest_error(self) -> FloatArray:
        """The sd at which a gamma's upper quantile is highest: its shape is then 1.55 times the tail."""
        mean = self._cycles.mean
        return np.where(self._by_fill, np.inf, np.sqrt(mean + mean**2 / (1.55 * self._limit)))


def _running(pick: np.ufunc, values: FloatArray) -> FloatArray:
    """``pick.accumulate`` down the orders, in place. Row by row is several times faster on wide arrays."""
    if values.shape[1] < 64:
        return np.asarray(pick.accumulate(values, axis=0, out=values))
    for t in range(1, len(values)):
        pick(values[t - 1], values[t], out=values[t])
    return values
