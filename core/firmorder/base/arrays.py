"""Array types, and the tolerances that every comparison shares."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]

#: A value this near (relative) to a whole number, a break or a limit counts as equal to it.
NEAR = 1e-9
#: Costs this near (relative) to the least are tied.
TIE = 1e-12
#: Past this, floats no longer tell neighbouring whole numbers apart with room to spare.
LARGEST = 1e15


def reaches(value: ArrayLike, threshold: ArrayLike) -> BoolArray:
    """Whether ``value >= threshold``, counting a value within 1e-9 (relative) as equal.

    >>> bool(reaches(3 * 0.7, 2.1))
    True
    """
    limit = np.asarray(threshold, dtype=float)
    return np.asarray(np.asarray(value) >= limit * (1 - NEAR * np.sign(limit)))


def snap(value: ArrayLike) -> FloatArray:
    """Move each value that is within 1e-9 (relative) of a whole number onto it.

    >>> float(np.floor(snap(0.3 / 0.1)))
    3.0
    """
    values = np.asarray(value, dtype=float)
    whole = np.rint(values)
    return np.where(np.abs(values - whole) <= NEAR * np.abs(whole), whole, values)


def read_only(array: ArrayLike, shape: tuple[int, ...]) -> FloatArray:
    """A view to hand to a plugin, which then cannot change the model's own numbers."""
    values = np.asarray(array, dtype=float)
    if values.shape != shape:
        return np.broadcast_to(values, shape)
    view = values.view()  # several times faster
    view.flags.writeable = False
    return view


def cells(n: IntArray, rows: IntArray, count: int) -> IntArray:
    """Flat positions in an (orders, items) array, for ``take``, which is twice as fast as two indices."""
    return (n - 1) * count + rows


def evenly(count: int, most: int) -> IntArray:
    """At most so many of the positions below ``count``, evenly spread."""
    return np.linspace(0, count - 1, min(count, most)).astype(np.int64)


def stretches(starts: IntArray, lengths: IntArray) -> IntArray:
    """The whole numbers from each start on, one stretch after another.

    >>> stretches(np.array([5, 0]), np.array([3, 2])).tolist()
    [5, 6, 7, 0, 1]
    """
    return np.asarray(np.arange(lengths.sum()) + np.repeat(starts + lengths - np.cumsum(lengths), lengths))


def running(pick: np.ufunc, values: FloatArray) -> FloatArray:
    """``pick.accumulate`` down the orders, in place. Row by row is several times faster on wide arrays."""
    if values.shape[1] < 64:
        return np.asarray(pick.accumulate(values, axis=0, out=values))
    for t in range(1, len(values)):
        pick(values[t - 1], values[t], out=values[t])
    return values
