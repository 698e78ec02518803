"""s(n), the reorder point that the service rule asks of each commitment."""

from functools import cached_property

import numpy as np

from firmorder.base.arrays import NEAR, BoolArray, FloatArray, IntArray, cells, running, snap, stretches
from firmorder.base.errors import require
from firmorder.model.cycles import Cycles
from firmorder.model.roots import least_whole
from firmorder.model.settings import Model

#: The most trials made at once, which bounds memory and keeps the work in the cache.
_SLICE = 1 << 15
#: With more commitments than this asked of each item, a sample is settled first.
_CROWD = 32


class ReorderPoints:
    """With a safety factor, s(n) = μ + x·σ(n).

    With a target, r(t) is the least whole s that meets it at order t, and s(n) is the greatest of r(1) to
    r(n). Each is dear, so it is found only when asked for.

    Attributes
    ----------
    floor
        Shaped (orders, items): s(n) where that is known, and elsewhere the most that it is known to reach.
    bias
        For each item, by how many errors the last guess at an r(t) was too low. It corrects the next.
    """

    def __init__(self, cycles: Cycles, settings: Model) -> None:
        items, self._cycles = cycles.items, cycles
        self.by_target = np.isnan(items.safety_factor)
        self.bias = np.zeros(len(items))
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
        """Roughly s(n), shaped (orders, items), from how many errors the first order needs."""
        if not self.by_target.any():
            return self.floor
        mean, each, first = self._cycles.mean, np.arange(self.floor.shape[1]), self._covered[0]
        blind = each[self.bias == 0]
        self.at(np.ones_like(blind), blind)
        sds = (self._guess(first, each)[0] - mean) / np.maximum(first, 1e-300) + self.bias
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
        asked = cells(n, rows, count)
        if len(n) > _CROWD * count:
            # s(n) never falls, so between two commitments with the same s there is nothing to find.
            self._settle(n[:: _CROWD // 2], rows[:: _CROWD // 2])
            self._settled |= (
                self.floor >= running(np.minimum, np.where(self._settled, self.floor, np.inf)[::-1])[::-1]
            )
            left = ~self._settled.take(asked)
            n, rows, asked = n[left], rows[left], asked[left]
        unsure = np.flatnonzero(~self._last_decides[rows] & (n > 1))
        if len(unsure):
            # A skewed distribution piles up at zero as its sd grows, so an earlier order may need the most.
            past = unsure[n[unsure] > self._hardest[rows[unsure]]]
            summits = np.flatnonzero(np.bincount(rows[past], minlength=count))
            self._search(cells(self._hardest[summits], summits, count), summits)
        self._search(asked, rows)
        if len(unsure):
            self._check_earlier_orders(n[unsure], rows[unsure])
        self._settled.put(asked, True)

    def _check_earlier_orders(self, n: IntArray, rows: IntArray) -> None:
        """Try each order at the s of the next commitment that was asked for."""
        count = self.floor.shape[1]
        order = np.argsort(rows * len(self.floor) + n, kind="stable")
        n, rows = n[order], rows[order]
        s = self.floor[n - 1, rows]
        after = np.where(np.append(False, rows[1:] == rows[:-1]), np.roll(n, 1), 0)
        lengths = np.maximum(n - 1 - after, 0)
        whose = np.repeat(np.arange(len(n)), lengths)
        t = stretches(after + 1, lengths)
        where = cells(t, rows[whose], count)
        unknown = np.flatnonzero(self._enough.take(where) > s[whose])
        t, where, whose = t[unknown], where[unknown], whose[unknown]

        passed = np.zeros(len(t), dtype=bool)
        for reach in (1, 3):  # the peak may lie well beyond the guess
            worth_it = np.bincount(whose[~passed], minlength=len(n)) > 3 * reach**2
            if worth_it.any() and self._one_peak.any():
                top = np.minimum(reach * self._hardest[rows], n)
                up_to, from_on = self._slopes(
                    top, n, rows, s, np.flatnonzero(worth_it & self._one_peak[rows])
                )
                passed |= (t <= up_to[whose]) | (t >= from_on[whose])
        rows, s, doubtful = rows[whose], s[whose], np.flatnonzero(~passed)
        passed[doubtful] = self._trial(where[doubtful], rows[doubtful], s[doubtful])[0]
        self._enough.put(where[passed], s[passed])
        self._raise(where[~passed], rows[~passed], s[~passed] + 1)
        self._search(where[~passed], rows[~passed])

    def _slopes(
        self, top: IntArray, n: IntArray, rows: IntArray, s: FloatArray, at: IntArray
    ) -> tuple[IntArray, IntArray]:
        """The orders up to which, and from which to n, ``s`` is sure to be enough.

        If the tail has one peak, an order with less of it than one that passes vouches for those beyond.
        """
        up_to, from_on = np.zeros_like(n), n + 1
        top = top[at]
        width = np.where(top < n[at], 1 + top // 8, 1)
        t = np.array([np.maximum(top - width, 1), top, np.minimum(top + width, n[at])])
        needed = (t != top) | (np.arange(3) == 1)[:, None]
        whose, tail = np.broadcast_to(at, t.shape)[needed], np.full(t.shape, np.inf)
        tail[needed] = self._trial(cells(t[needed], rows[whose], self.floor.shape[1]), rows[whose], s[whose])[
            1
        ]
        share = np.exp(tail)  # of the limit
        lower = (share[1] < 1) & (
            share < share[1] * (1 - 1e-9) - 1e-14 / self._limit[rows[at]]
        )  # beyond rounding
        up_to[at[lower[0]]], from_on[at[lower[2]]] = t[0, lower[0]], t[2, lower[2]]
        return up_to, from_on

    def _search(self, where: IntArray, rows: IntArray) -> None:
        """Find the least s from the floor up that meets the target at these orders."""
        open_ = np.flatnonzero(self._enough.take(where) > self.floor.take(where))
        if not len(open_):
            return
        where, rows = where[open_], rows[open_]
        guess, scale = self._guess(error := self._covered.take(where), rows)
        start = np.minimum(guess + self.bias[rows] * error, self._enough.take(where) - 1)
        floor = self.floor.take(where)
        found = least_whole(lambda s, at: self._trial(where[at], rows[at], s), floor, start, scale)
        reachable = np.ones(self.floor.shape[1], dtype=bool)
        reachable[rows[np.isinf(found)]] = False
        require(reachable, "no reorder point below 1e15 meets the service target; lower the target")
        self._enough.put(where, found)
        telling = (found > floor) & (error > 0)
        self.bias[rows[telling]] = (found - 0.5 - guess)[telling] / error[telling]
        self._raise(where, rows, found)

    def _raise(self, where: IntArray, rows: IntArray, s: FloatArray) -> None:
        """What one order needs, every longer commitment needs too."""
        if not len(where):
            return
        self.floor.put(where, np.maximum(self.floor.take(where), s))
        if 8 * len(rows) > self.floor.shape[1] and self.by_target.all():
            running(np.maximum, self.floor)
        else:
            owners = np.flatnonzero(np.bincount(rows))
            self.floor[:, owners] = running(np.maximum, self.floor[:, owners])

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

    def _guess(self, error: FloatArray, rows: IntArray) -> tuple[FloatArray, FloatArray]:
        """A first s to try, and the distance in which the tail falls by e, as for a gamma distribution."""
        sd = self._cycles.spread(error, rows)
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
