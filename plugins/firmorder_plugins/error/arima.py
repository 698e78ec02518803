from collections.abc import Mapping, Sequence
from typing import ClassVar

import attrs
import numpy as np

import firmorder as fo
from firmorder import FloatArray

_MOST_PERIODS = 100_000


@attrs.frozen
class Arima(fo.ErrorGrowth):
    """The error over a lead time, forecast from further back, where demand follows an ARIMA model.

    With B the step back, demand y and shocks e obey (1 − Σ ar·Bⁱ)(1 − B)^differences y = (1 + Σ ma·Bⁱ) e,
    as in R and statsmodels. ``period`` is the length of the model's step.
    """

    name = "arima"
    example: ClassVar[Mapping[str, object]] = {
        "ar": [0.5, 0.2],
        "differences": 1,
        "ma": [-0.8],
        "period": 0.25,
    }

    ar: Sequence[float] = fo.option((), minimum=-100, maximum=100, many=True)
    differences: int = fo.option(0, whole=True, maximum=2)
    ma: Sequence[float] = fo.option((), minimum=-100, maximum=100, many=True)
    period: float = fo.option(1.0, exclusive=True, time="duration")

    def factor(self, t: FloatArray, item: fo.Items) -> FloatArray:
        ahead = (t - 1) * (item.order_quantity / item.demand_rate / self.period)
        lead = np.maximum(item.lead_time / self.period, 1)
        fo.require(
            ahead + lead <= _MOST_PERIODS,
            "the last order is over 100,000 of error.period ahead; check its unit, or lower max_orders",
        )
        count = len(item)
        ar, ma = _by_item(self.ar, count), _by_item(self.ma, count)
        differences = np.broadcast_to(self.differences, count).astype(int)
        growth = np.column_stack(
            [
                _growth(ar[:, i], differences[i], ma[:, i], lead[i], ahead[..., i].ravel())
                for i in range(count)
            ]
        ).reshape(ahead.shape)
        fo.require(
            growth < 1e9, "error.ar makes the error explode; check its signs, or use error.differences"
        )
        return growth


def _by_item(coefficients: Sequence[float], count: int) -> FloatArray:
    """Shaped (lags, items), with 0 for the lags that an item lacks."""
    given = np.nan_to_num(np.array(coefficients, dtype=float))
    return np.broadcast_to(given if given.ndim == 2 else given[:, None], (len(given), count))


def _growth(ar: FloatArray, differences: int, ma: FloatArray, lead: float, ahead: FloatArray) -> FloatArray:
    """Between whole periods, of the lead time or of the distance, the variance is interpolated."""
    from scipy.signal import lfilter

    shorter, steps = int(lead), np.arange(int(ahead.max()) + 2)
    # What one shock adds to the total demand of the first 1, 2, ... periods.
    totals = lfilter(np.r_[1, ma], np.r_[1, -ar], np.ones(len(steps) + shorter))
    for _ in range(differences):
        totals = np.cumsum(totals)

    def variances(length: int) -> FloatArray:
        """Of the error in the total of so many periods, starting 0, 1, ... periods ahead."""
        effects = totals - np.r_[np.zeros(length), totals[:-length]]
        return np.asarray(np.cumsum(effects**2)[steps + length - 1])

    variance = variances(shorter) + (lead - shorter) * (variances(shorter + 1) - variances(shorter))
    return np.asarray(np.sqrt(np.interp(ahead, steps, variance) / variance[0]))
