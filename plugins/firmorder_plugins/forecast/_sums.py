"""Sums down the periods of an array in which NaN is unknown."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from firmorder import FloatArray

IntArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]


def ratio(top: ArrayLike, bottom: ArrayLike, otherwise: float = 0.0) -> FloatArray:
    """top / bottom where the bottom is positive."""
    quotient = np.full(np.broadcast_shapes(np.shape(top), np.shape(bottom)), otherwise, dtype=float)
    np.divide(top, bottom, out=quotient, where=np.asarray(bottom) > 0)
    return quotient


def mean_of(values: FloatArray, weights: ArrayLike = 1.0) -> FloatArray:
    """Each item's mean over the periods that are known."""
    known = ~np.isnan(values)
    return ratio((np.where(known, values, 0.0) * weights).sum(axis=0), (known * weights).sum(axis=0), np.nan)


def running_sum(values: np.ndarray) -> FloatArray:
    """Row t holds the sum of the known values before period t."""
    sums = np.zeros((len(values) + 1, *values.shape[1:]))
    np.cumsum(np.where(np.isnan(values), 0.0, values), axis=0, out=sums[1:])
    return sums


def fading_sum(values: np.ndarray, keep: FloatArray) -> FloatArray:
    """Row t holds the sum of the values before period t, each period keeping a share of the sum so far."""
    sums = np.zeros((len(values) + 1, *np.broadcast_shapes(values.shape[1:], keep.shape[1:])))
    for t in range(len(values)):
        sums[t + 1] = keep[t] * sums[t] + values[t]
    return sums
