"""The forecast, and the errors that it really made from each past origin.

Everything here is in periods, on arrays shaped (periods, items). What is pooled across items does not
depend on any lead time, so one row of a catalogue never changes another.
"""

import attrs
import numpy as np

from firmorder.analysis.history.seasons import season_ahead, seasonal_indices
from firmorder.analysis.history.sums import in_blocks, mean_of, ratio, running_sum, window_sums
from firmorder.base.arrays import FloatArray, IntArray

#: Periods that a forecast must have seen before its errors count, and the fewest errors needed.
_WARM_UP, _FEWEST_ERRORS = 3, 3
_SMOOTHING = np.array([0.02, 0.05, 0.1, 0.2, 0.35, 0.55, 0.85])
#: What the other items' evidence is worth, in periods of an item's own ...
_POOL_FOR_SMOOTHING, _POOL_FOR_DRIFT = 200, 100
#: ... and in periods with a sale.
_POOL_FOR_ERROR, _POOL_FOR_FREQUENCY = 6, 3
#: Variance grows as volume to this power: midway between Poisson noise (1) and percentage swings (2).
_VARIANCE_POWER = 1.5


def periods_needed(lead: FloatArray | float) -> FloatArray:
    return np.asarray(_WARM_UP + _FEWEST_ERRORS - 1 + np.maximum(np.ceil(np.asarray(lead) - 1e-9), 1))


@attrs.frozen(eq=False)
class Forecast:
    """Demand per period, σ₁, and the growth of σ² per period ahead, as a share of σ₁²."""

    rate: FloatArray
    error: FloatArray
    drift: FloatArray


class Forecaster:
    """What a history says of its items. Each must have a sale and `periods_needed` for one period."""

    def __init__(self, demand: FloatArray, year: int) -> None:
        self._demand = demand
        self._index, self._index_ahead = (
            np.broadcast_to(index, (len(index), demand.shape[1])) for index in seasonal_indices(demand, year)
        )
        sales, periods = (demand > 0).sum(axis=0), (~np.isnan(demand)).sum(axis=0)
        # Slow movers and steady sellers behave differently, so each learns from its own kind.
        kind = np.digitize(sales / periods, (0.3, 0.8))

        misfit = in_blocks(_misfit, demand, self._index)
        choice = np.argmin(periods * misfit + _POOL_FOR_SMOOTHING * _pooled(misfit, kind, periods), axis=0)
        self._smoothing = _SMOOTHING[choice]
        level, self._usual, variance, drift = in_blocks(_track_record, demand, self._index, self._smoothing)

        # An item with very few sales was more likely unlucky than that slow, and the reverse.
        frequency = sales / periods
        relative = frequency / _pooled(frequency, kind, periods)
        self._level = level * (sales + _POOL_FOR_FREQUENCY) / (sales + _POOL_FOR_FREQUENCY * relative)
        drift = (periods * drift + _POOL_FOR_DRIFT * _pooled(drift, kind, periods)) / (
            periods + _POOL_FOR_DRIFT
        )
        #: For an item that has no history of its own, per period of lead time.
        self.usual_drift = max(float(np.average(drift, weights=periods)), 0.0)
        self._rise = np.maximum(drift, 0.0) * variance
        pull = _POOL_FOR_ERROR / (sales + _POOL_FOR_ERROR)
        self._correction = _typical_over_own(variance, self._usual, kind) ** pull

    def forecast(self, items: IntArray, lead: FloatArray, horizon: FloatArray) -> Forecast:
        """Each item has its lead time and contract length. The error is NaN if gaps leave none to measure."""
        variance, season, peaks = in_blocks(self._outlook, items, lead, horizon)
        level = self._level[items]
        # Errors were made at the usual volume, and the contract may be at another.
        scale = self._correction[items] * ratio(level * season, self._usual[items], 1.0) ** _VARIANCE_POWER
        variance = variance * scale + (level * lead) ** 2 * peaks
        return Forecast(
            level * season, np.sqrt(variance), ratio(self._rise[items] * lead**2 * scale, variance, 0.0)
        )

    def _outlook(self, items: IntArray, lead: FloatArray, horizon: FloatArray) -> FloatArray:
        demand, index = (np.ascontiguousarray(array[:, items]) for array in (self._demand, self._index))
        variance = _lead_time_variance(demand, index, self._smoothing[items], lead)
        return np.array([variance, *season_ahead(self._index_ahead[:, items], lead, horizon)])


def _pooled(values: FloatArray, kind: IntArray, weights: IntArray) -> FloatArray:
    """For each item, the weighted mean over the items of its kind."""
    pooled = np.empty_like(values)
    for alike in (kind == one for one in np.unique(kind)):
        pooled[..., alike] = np.average(values[..., alike], axis=-1, weights=weights[alike])[..., None]
    return pooled


def _typical_over_own(variance: FloatArray, mean: FloatArray, kind: IntArray) -> FloatArray:
    """The variance-to-mean ratio of similar items, within a factor of two in volume, over each item's own."""
    known = variance > 1e-20 * mean**2
    log_ratio = np.log(variance[known] / mean[known])
    band = np.floor(np.log2(mean[known])).astype(np.int64) * 3 + kind[known]
    factor = np.ones(len(variance))
    factor[known] = np.exp(_pooled(log_ratio, band, np.ones_like(band)) - log_ratio)
    return factor


def _smoothed(demand: FloatArray, index: FloatArray, smoothing: FloatArray | float) -> FloatArray:
    """Row t holds the level known before period t: past demand over past seasons, both discounted."""
    known = ~np.isnan(demand)
    keep, terms = (
        np.where(known, 1 - smoothing, 1.0),
        np.stack([np.where(known, demand, 0.0), index * known], axis=1),
    )
    sums = np.zeros((len(demand) + 1, *terms.shape[1:]))
    for t in range(len(demand)):
        sums[t + 1] = keep[t] * sums[t] + terms[t]
    return ratio(sums[:, 0], sums[:, 1], np.nan)


def _warm(demand: FloatArray) -> FloatArray:
    """1 at the origins that count, and NaN at those that have seen too little."""
    return np.where(running_sum(~np.isnan(demand)) >= _WARM_UP, 1.0, np.nan)


def _recency(demand: FloatArray) -> FloatArray:
    """Weights under which the oldest period counts a quarter as much as the newest."""
    return np.geomspace(0.25, 1, len(demand))[:, None]


def _misfit(demand: FloatArray, index: FloatArray) -> FloatArray:
    """Each smoothing constant's squared error over the next three periods, as a log ratio to their mean."""
    coming = window_sums(demand, _FEWEST_ERRORS) * _warm(demand)[:-1]
    season = window_sums(index, _FEWEST_ERRORS)
    errors = np.array(
        [
            np.nansum((coming - _smoothed(demand, index, smoothing)[:-1] * season) ** 2, axis=0)
            for smoothing in _SMOOTHING
        ]
    )
    return np.log(ratio(errors, errors.mean(axis=0), 1.0) + 1e-6)


def _track_record(demand: FloatArray, index: FloatArray, smoothing: FloatArray) -> FloatArray:
    """The latest level, the usual demand, the variance of the one-period error, and that variance's drift."""
    levels = _smoothed(demand, index, smoothing) * _warm(demand)
    first = (demand - levels[:-1] * index) ** 2
    # The same period, forecast from further back, shows what distance alone adds to the error.
    rise, distance = np.zeros((2, demand.shape[1]))
    for ahead in np.unique(np.geomspace(1, max(len(demand) // 3, 1), 8).astype(int)):
        extra = (demand[ahead:] - levels[: -ahead - 1] * index[ahead:]) ** 2 - first[ahead:]
        rise += np.nansum(extra, axis=0)
        distance += ahead * (~np.isnan(extra)).sum(axis=0)
    drift = ratio(ratio(rise, distance, 0.0), mean_of(first), 0.0)
    # A long run of zeros must not forecast no demand at all.
    level = np.maximum(levels[-1], mean_of(demand) / len(demand))
    return np.array([level, mean_of(demand, _recency(demand)), mean_of(first, _recency(demand)), drift])


def _lead_time_variance(
    demand: FloatArray, index: FloatArray, smoothing: FloatArray, lead: FloatArray
) -> FloatArray:
    """The mean squared error over one lead time; between whole periods, in proportion."""
    levels = (_smoothed(demand, index, smoothing) * _warm(demand))[:-1]

    def over(periods: IntArray) -> FloatArray:
        return mean_of(
            (window_sums(demand, periods) - levels * window_sums(index, periods)) ** 2, _recency(demand)
        )

    whole = np.maximum(np.ceil(lead - 1e-9), 1).astype(np.int64)
    variance = over(whole)
    return variance if np.all(lead == whole) else variance + (whole - lead) * (over(whole - 1) - variance)
