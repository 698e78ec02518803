"""The mean of a measure over the orders 1 to n, for many commitments at once."""

from collections.abc import Callable

import numpy as np

from firmorder.base.arrays import FloatArray, IntArray, running

#: Figures shaped (figures, terms), from each term's order, reorder point and item.
AtOrder = Callable[[IntArray, FloatArray, IntArray], FloatArray]

#: With fewer at a time, threads spend much of their time handing each other the GIL.
_TERMS = 1 << 17


def mean_over_orders(at_order: AtOrder, n: IntArray, s: FloatArray, rows: IntArray) -> FloatArray:
    """Shaped (figures, commitments). An item's commitments with the same reorder point share their terms."""
    order = np.lexsort((n, s, rows))
    n, s, rows = n[order], s[order], rows[order]
    ends_group = np.append((rows[1:] != rows[:-1]) | (s[1:] != s[:-1]), True)
    last, group = np.flatnonzero(ends_group), np.cumsum(ends_group) - ends_group
    means, size = [], max(1, _TERMS // int(n.max()))
    for start in range(0, len(last), size):
        some = last[start : start + size]
        # Order by order, so that neighbouring terms differ only in s, which a distribution can use.
        needed = np.arange(n[some].max())[:, None] < n[some]
        place = np.flatnonzero(needed)
        t = np.repeat(np.arange(len(needed)), needed.sum(axis=1))
        column = place - t * len(some)
        found = at_order(t + 1, s[some][column], rows[some][column])
        sums = np.zeros((len(found), *needed.shape))
        for figure, terms in zip(sums, found, strict=True):
            figure.put(place, terms)
            running(np.add, figure)
        asked = slice(last[start - 1] + 1 if start else 0, some[-1] + 1)
        means.append(sums[:, n[asked] - 1, group[asked] - start] / n[asked])
    return np.hstack(means)[:, np.argsort(order)]
