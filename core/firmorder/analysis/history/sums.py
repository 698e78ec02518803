"""Sums down the periods of an array in which NaN is unknown."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from firmorder.base.arrays import FloatArray, IntArray

#: Items per block: small temporaries keep the time in step with the number of items.
_BLOCK = 500


def in_blocks(work: Callable[..., FloatArray], *arrays: FloatArray | IntArray) -> FloatArray:
    """``work`` on a few items at a time. Items are the last axis of each array, and of the result."""
    parts = (slice(start, start + _BLOCK) for start in range(0, arrays[0].shape[-1], _BLOCK))
    return np.concatenate(
        [work(*(np.ascontiguousarray(array[..., part]) for array in arrays)) for part in parts], axis=-1
    )


def ratio(top: ArrayLike, bottom: ArrayLike, otherwise: float) -> FloatArray:
    """top / bottom where the bottom is positive."""
    positive = np.asarray(bottom) > 0
    return np.where(positive, np.asarray(top) / np.where(positive, bottom, 1.0), otherwise)


def mean_of(values: FloatArray, weights: ArrayLike = 1.0) -> FloatArray:
    """Each item's mean over the periods that are known."""
    known = ~np.isnan(values)
    return ratio((np.where(known, values, 0.0) * weights).sum(axis=0), (known * weights).sum(axis=0), np.nan)


def running_sum(values: np.ndarray) -> FloatArray:
    """Row t holds the sum of the known values before period t."""
    sums = np.zeros((len(values) + 1, values.shape[1]))
    np.cumsum(np.where(np.isnan(values), 0.0, values), axis=0, out=sums[1:])
    return sums


def window_sums(values: FloatArray, length: IntArray | int) -> FloatArray:
    """Row t holds the sum of ``length`` periods from t on; NaN if one is unknown or past the end."""
    end = np.arange(len(values))[:, None] + length
    inside = np.minimum(end, len(values))

    def over_window(sums: FloatArray) -> FloatArray:
        return np.asarray(np.take_along_axis(sums, inside, axis=0) - sums[:-1])

    whole = (end <= len(values)) & (over_window(running_sum(np.isnan(values))) == 0)
    return np.where(whole, over_window(running_sum(values)), np.nan)
