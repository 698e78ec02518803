"""Seasonal indices, kept only as far as they repeat from one year to the next."""

import attrs
import numpy as np

from firmorder import FloatArray
from firmorder_plugins.forecast._sums import BoolArray, mean_of, ratio, running_sum

#: A pattern counts only beyond this many standard errors of its correlation between years.
_EVIDENCE = 1.5
#: What other items share is half believed of an item when there are so many of them.
_NEIGHBOURS = 10
_LOWEST_INDEX = 0.1
#: A run of zeros is no accident if the item would leave one as long less often than this.
_CHANCE = 0.001
#: A service target of 95% or more lies at least this many sds above the mean.
_COVERED_SDS = 2.0


@attrs.frozen(eq=False)
class Seasons:
    """The index of each past period, and of each period of the year ahead, shaped (periods, items).

    A past period is judged by the other years, so that errors measured against its index are not flattered.
    """

    past: FloatArray
    ahead: FloatArray

    def mean_over(self, term: FloatArray) -> FloatArray:
        return mean_of(self.ahead, self._times(np.maximum(term, 1)))

    def swing(self, lead: FloatArray, term: FloatArray) -> FloatArray:
        """The variance of the mean index over a lead time, within the term.

        It is no more than covers the highest peak: unlike an error, a season has no tail beyond that.
        """
        year = len(self.ahead)
        length = np.clip(np.rint(lead), 1, year).astype(np.int64)
        sums = running_sum(np.concatenate([self.ahead, self.ahead]))
        means = (np.take_along_axis(sums, np.arange(year)[:, None] + length, axis=0) - sums[:year]) / length
        times = self._times(np.maximum(term - length, 0) + 1)
        excess = means - self.mean_over(term)
        peak = np.where(times > 0, excess, 0.0).max(axis=0, initial=0.0)
        return np.asarray(np.minimum(mean_of(excess**2, times), (peak / _COVERED_SDS) ** 2))

    def _times(self, periods: FloatArray) -> FloatArray:
        """How often each position of the year falls within so many periods."""
        years, rest = np.divmod(periods, len(self.ahead))
        return np.asarray(years + np.clip(rest - np.arange(len(self.ahead))[:, None], 0, 1))


def shared_seasons(demand: FloatArray, year: int) -> Seasons | None:
    """The pattern that all items share, or None if the history is too short to show one."""
    if year < 2 or len(demand) < year + max(3, year // 4):
        return None
    usual = _yearly_mean(demand, year)
    # Weighting by the root of the volume lets neither the largest item nor the noisiest decide.
    weights = np.sqrt(np.nan_to_num(usual))
    swing = mean_of((ratio(demand, usual, 1.0) - 1).T, weights.T)
    # One large item among small ones counts as little more than one.
    others = weights.sum() ** 2 / (weights.sum(axis=0) ** 2).sum() - 1
    belief = others / (others + _NEIGHBOURS)
    return Seasons(*(1 + belief * (index - 1) for index in _repeating(swing[:, None], year)))


def own_seasons(demand: FloatArray, year: int, shared: Seasons | None) -> tuple[FloatArray, Seasons]:
    """The demand, unknown where an item is out of season; and the shared pattern with each item's own."""
    if shared is None:
        return demand, Seasons(np.ones(demand.shape), np.ones((year, demand.shape[1])))
    closed = _out_of_season(demand, year)
    selling = np.where(closed, np.nan, demand)
    regular = mean_of(np.where(np.isnan(selling), np.nan, selling > 0)) > 0.5
    left = np.where(regular, ratio(selling, _yearly_mean(selling, year), 1.0) - shared.past, np.nan)
    # One item's weeks are noisy, and a holiday moves between them, so each is read with those beside it.
    reach = year // 40
    past, ahead = _repeating(_blurred(left, reach), year, reach + 1)
    is_open = 1 - np.nan_to_num(mean_of(_by_year(np.where(np.isnan(demand), np.nan, closed), year)))
    indices = (shared.past + past - 1, (shared.ahead + ahead - 1) * is_open)
    return selling, Seasons(*(np.maximum(index, _LOWEST_INDEX) for index in indices))


def _out_of_season(demand: FloatArray, year: int) -> BoolArray:
    """The runs of zeros that are too long to be chance, for items that have them at one time of year."""
    sold, period = demand > 0, np.arange(len(demand))[:, None]
    last_sale = np.maximum.accumulate(np.where(sold, period, -1), axis=0)
    next_sale = np.minimum.accumulate(np.where(sold, period, len(demand))[::-1], axis=0)[::-1]
    run = next_sale - last_sale - 1
    sells_again = (sold[1:] & sold[:-1]).sum(axis=0) / (sold.sum(axis=0) + 2)
    quiet = (demand == 0) & (run * np.log1p(-sells_again) < np.log(_CHANCE)) & (run < year)
    compared = ~np.isnan(demand[year:] + demand[:-year])
    both, either = (
        (join(quiet[year:], quiet[:-year]) & compared).sum(axis=0) for join in (np.minimum, np.maximum)
    )
    return np.asarray(quiet & (both > either / 2))


def _yearly_mean(demand: FloatArray, year: int) -> FloatArray:
    """The mean of the year around each period; near the ends, of the first or last year."""
    start = np.clip(np.arange(len(demand)) - year // 2, 0, len(demand) - year)
    totals, counts = running_sum(demand), running_sum(~np.isnan(demand))
    return ratio(totals[start + year] - totals[start], counts[start + year] - counts[start], np.nan)


def _blurred(values: FloatArray, reach: int) -> FloatArray:
    """Each known value's mean with those up to ``reach`` periods from it."""
    if not reach:
        return values
    padded, width = np.pad(values, [(reach, reach), (0, 0)], constant_values=np.nan), 2 * reach + 1
    total, count = (sums[width:] - sums[:-width] for sums in map(running_sum, (padded, ~np.isnan(padded))))
    return np.where(np.isnan(values), np.nan, ratio(total, count))


def _by_year(values: FloatArray, year: int) -> FloatArray:
    """Shaped (years, year, items), and padded at the front, so that position 0 is the first period ahead."""
    padding = np.full((-len(values) % year, values.shape[1]), np.nan)
    return np.concatenate([padding, values]).reshape(-1, year, values.shape[1])


def _repeating(swing: FloatArray, year: int, alike: int = 1) -> tuple[FloatArray, FloatArray]:
    """One plus the part of each swing that other years predict. So many periods count as one."""
    paired = ~np.isnan(swing[year:] + swing[:-year])
    later, earlier = (np.where(paired, part, np.nan) for part in (swing[year:], swing[:-year]))
    later, earlier = later - mean_of(later), earlier - mean_of(earlier)
    correlation = ratio(mean_of(later * earlier), np.sqrt(mean_of(later**2) * mean_of(earlier**2)))
    correlation = np.clip(correlation, 0.0, 0.999)
    squared_score = np.arctanh(correlation) ** 2 * np.maximum(paired.sum(axis=0) / alike - 3, 0)
    trust = np.sqrt(correlation) * np.maximum(1 - ratio(_EVIDENCE**2, squared_score, 1.0), 0.0)

    by_year = _by_year(swing, year)
    known, values = ~np.isnan(by_year), np.nan_to_num(by_year)
    total, count = values.sum(axis=0), known.sum(axis=0)

    def shrunk(total: FloatArray, count: FloatArray) -> FloatArray:
        return ratio(trust * total, 1 + (count - 1) * trust)

    others = np.where(count > known, shrunk(total - values, count - known), trust * values)
    return 1 + others.reshape(-1, swing.shape[1])[-len(swing) :], 1 + shrunk(total, count)
