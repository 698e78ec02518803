"""Seasonal indices, kept only as far as they repeat from one year to the next."""

from functools import partial

import numpy as np

from firmorder.analysis.history.sums import in_blocks, mean_of, ratio, running_sum, window_sums
from firmorder.base.arrays import FloatArray

#: A pattern counts only beyond this many standard errors of its correlation between years.
_EVIDENCE = 2.5
_LOWEST_INDEX = 0.1


def seasonal_indices(demand: FloatArray, year: int) -> tuple[FloatArray, FloatArray]:
    """The index of each past period, and of each period of the year ahead.

    First comes the pattern that all items share, then each item's own in what remains. A past period
    is judged by the other years, so that errors measured against its index are not flattered.
    """
    if year < 2 or len(demand) < year + max(3, year // 4):
        return np.ones((len(demand), 1)), np.ones((year, 1))
    usual = in_blocks(partial(_yearly_mean, year=year), demand)
    swings, weights = in_blocks(_weighted_swing, demand, usual).sum(axis=-1, keepdims=True)
    past, ahead = _repeating(ratio(swings, weights, np.nan), year)

    def with_own_pattern(demand: FloatArray, usual: FloatArray) -> FloatArray:
        regular = mean_of(np.where(np.isnan(demand), np.nan, demand > 0)) > 0.5
        own_past, own_ahead = _repeating(np.where(regular, ratio(demand, usual, 1.0) - past, np.nan), year)
        return np.maximum(np.concatenate([past + own_past, ahead + own_ahead]) - 1, _LOWEST_INDEX)

    indices = in_blocks(with_own_pattern, demand, usual)
    return indices[:-year], indices[-year:]


def _weighted_swing(demand: FloatArray, usual: FloatArray) -> FloatArray:
    """For each period, the items' weighted departures from their usual demand, summed, and their weights."""
    # Weighting by the root of the volume lets neither the largest item nor the noisiest decide.
    weight = np.where(np.isnan(demand), 0.0, np.sqrt(np.nan_to_num(usual)))
    swing = ratio(demand, usual, 1.0) - 1
    return np.array([np.nansum(swing * weight, axis=1), weight.sum(axis=1)])[..., None]


def _yearly_mean(demand: FloatArray, year: int) -> FloatArray:
    """The mean of the year around each period; near the ends, of the first or last year."""
    start = np.clip(np.arange(len(demand)) - year // 2, 0, len(demand) - year)
    totals, counts = running_sum(demand), running_sum(~np.isnan(demand))
    return ratio(totals[start + year] - totals[start], counts[start + year] - counts[start], np.nan)


def _repeating(swing: FloatArray, year: int) -> tuple[FloatArray, FloatArray]:
    """One plus the part of each swing that other years predict."""
    paired = ~np.isnan(swing[year:] + swing[:-year])
    later, earlier = (np.where(paired, part, np.nan) for part in (swing[year:], swing[:-year]))
    later, earlier = later - mean_of(later), earlier - mean_of(earlier)
    correlation = ratio(mean_of(later * earlier), np.sqrt(mean_of(later**2) * mean_of(earlier**2)), 0.0)
    correlation = np.clip(correlation, 0.0, 0.999)
    squared_score = np.arctanh(correlation) ** 2 * np.maximum(paired.sum(axis=0) - 3, 0)
    trust = correlation * np.maximum(1 - ratio(_EVIDENCE**2, squared_score, 1.0), 0.0)

    years = -(-len(swing) // year)
    # Padded at the front, so that position 0 of the year is the first period ahead.
    padding = np.full((years * year - len(swing), swing.shape[1]), np.nan)
    by_year = np.concatenate([padding, swing]).reshape(years, year, -1)
    known, values = ~np.isnan(by_year), np.nan_to_num(by_year)
    total, count = values.sum(axis=0), known.sum(axis=0)

    def shrunk(total: FloatArray, count: FloatArray) -> FloatArray:
        return ratio(trust * total, 1 + (count - 1) * trust, 0.0)

    others = np.where(count > known, shrunk(total - values, count - known), trust * values)
    return 1 + others.reshape(years * year, -1)[len(padding) :], 1 + shrunk(total, count)


def season_ahead(index: FloatArray, lead: FloatArray, horizon: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The mean index over the horizon, and how its mean over one lead time varies within that."""
    year = len(index)
    if np.all(index == 1):
        return np.ones(len(lead)), np.zeros(len(lead))
    length = np.clip(np.rint(lead), 1, year).astype(np.int64)
    by_lead_time = window_sums(np.concatenate([index, index]), length)[:year] / length
    # How often each position of the year falls within the horizon.
    times = np.maximum(np.ceil((np.maximum(horizon - length, 0) + 1 - np.arange(year)[:, None]) / year), 0)
    season = mean_of(by_lead_time, times)
    return season, mean_of((by_lead_time - season) ** 2, times)
