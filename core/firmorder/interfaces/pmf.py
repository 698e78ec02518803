"""Demand from a probability mass function."""

from abc import abstractmethod
from collections.abc import Callable

import attrs
import numpy as np
from numpy.typing import ArrayLike

from firmorder.base.arrays import NEAR, FloatArray
from firmorder.base.errors import InputError
from firmorder.interfaces.demand import DemandDistribution, TabulatedDemand

MOST_TERMS = 1 << 22


@attrs.frozen(eq=False, repr=False)
class ListedDemand(TabulatedDemand):
    """Values with their probabilities."""

    name = "pmf"
    discrete = True

    values: FloatArray
    probabilities: FloatArray

    def __repr__(self) -> str:
        return f"pmf(mean {self._sums.mean:.3g}, sd {self._sums.sd:.3g})"

    def __attrs_post_init__(self) -> None:
        if not (np.all(self.probabilities >= 0) and np.all(np.isfinite(self.values) & (self.values >= 0))):
            raise InputError(
                "the pmf has a negative or non-finite entry; give demands and probabilities from 0 up"
            )
        if abs(self.probabilities.sum() - 1) > NEAR:
            raise InputError(
                f"the pmf sums to {self.probabilities.sum():.12g}, not 1; add what is missing, or give "
                "observed demands to the empirical plugin"
            )

    def table(self) -> tuple[ArrayLike, ArrayLike]:
        return self.values, self.probabilities


def tabulate(pmf: Callable[[FloatArray], ArrayLike]) -> ListedDemand:
    """A pmf on 0, 1, 2, ..., listed until the rest of its tail is below rounding. Otherwise, an error."""
    size = 64
    while True:
        k = np.arange(float(size))
        p = np.asarray(pmf(k), dtype=float)
        if p.shape != k.shape:
            raise InputError("the pmf must take an array of whole numbers, and return a probability for each")
        second_half = (k * k * p)[size // 2 :].sum()
        if not np.all(p >= 0) or (p.sum() >= 1 - NEAR and second_half <= 1e-14 * max((k * p).sum(), 1)):
            return ListedDemand(k[p != 0], p[p != 0])
        if size >= MOST_TERMS:
            raise InputError(
                f"the pmf's first {size:,} terms sum to {p.sum():.12g}, and its tail has not died out; "
                "check that it sums to 1, or subclass DemandDistribution with a closed form for the loss"
            )
        size *= 2


class PmfDemand(DemandDistribution):
    """A family on 0, 1, 2, ... that is known only by its pmf. Implement `pmf`.

    The pmf is summed until its tail is below rounding. If that takes over four million terms, or the
    sum does not have the mean and sd that were asked for, that is an error.
    """

    discrete = True

    @abstractmethod
    def pmf(self, k: FloatArray, mean: float, sd: float) -> ArrayLike:
        """P(X = k) for an array of whole numbers ``k``."""

    def loss(self, s: FloatArray, mean: FloatArray, sd: FloatArray) -> FloatArray:
        return each_member(lambda s, mean, sd: self._member(mean, sd).plain_loss(s, s), s, mean, sd)

    def cdf(self, s: FloatArray, mean: FloatArray, sd: FloatArray) -> FloatArray:
        return each_member(lambda s, mean, sd: self._member(mean, sd).plain_cdf(s, s), s, mean, sd)

    def _member(self, mean: float, sd: float) -> ListedDemand:
        member = tabulate(lambda k: self.pmf(k, mean, sd))
        check_moments(self, (mean, sd), (member._sums.mean, member._sums.sd))
        return member


def each_member(
    measure: Callable[[FloatArray, float, float], FloatArray], s: FloatArray, mean: FloatArray, sd: FloatArray
) -> FloatArray:
    """Apply ``measure`` once for each distinct mean and sd."""
    s, mean, sd = np.broadcast_arrays(*(np.asarray(array, dtype=float) for array in (s, mean, sd)))
    members, which = np.unique(np.column_stack([mean.ravel(), sd.ravel()]), axis=0, return_inverse=True)
    values = np.empty(s.size)
    for at, member in enumerate(members.tolist()):
        these = which.ravel() == at
        values[these] = measure(s.ravel()[these], *member)
    return values.reshape(s.shape)


def check_moments(family: object, asked: tuple[float, float], found: tuple[ArrayLike, ArrayLike]) -> None:
    """A family with its parameters mixed up would otherwise give wrong answers that look right."""
    mean, sd = (float(np.asarray(moment)) for moment in found)
    if not np.allclose((mean, sd), asked, rtol=1e-6, atol=0):
        raise InputError(
            f"{type(family).__name__} was asked for mean {asked[0]:.6g} and sd {asked[1]:.6g}, but gave a "
            f"distribution with mean {mean:.6g} and sd {sd:.6g}; check how its parameters are derived"
        )
