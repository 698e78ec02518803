"""Demand from ``scipy.stats``."""

from abc import abstractmethod
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from firmorder.base.arrays import NEAR, FloatArray, reaches, snap
from firmorder.base.errors import InputError, prefixed
from firmorder.interfaces.demand import DemandDistribution, StretchedDemand
from firmorder.interfaces.pmf import MOST_TERMS, check_moments, each_member


class Law:
    """One distribution, frozen (``stats.gamma(2)``) or of the newer kind (``stats.Normal()``)."""

    def __init__(self, distribution: Any) -> None:
        from scipy import stats

        newer = hasattr(distribution, "ccdf")
        self.mean = float(distribution.mean())
        self.sd = float(distribution.standard_deviation() if newer else distribution.std())
        if newer:
            self.discrete = any(
                base.__name__ == "DiscreteDistribution" for base in type(distribution).__mro__
            )
        else:
            self.discrete = isinstance(getattr(distribution, "dist", distribution), stats.rv_discrete)
        # scipy subtracts loc and rounds down, so with loc=0.3 it may miss a step. It gets whole numbers only.
        base, self._shift = _unshifted(distribution) if self.discrete and not newer else (distribution, 0.0)
        self._cdf, self._sf = base.cdf, base.ccdf if newer else base.sf
        self._ppf = base.icdf if newer else base.ppf
        self._low, self._high = map(float, base.support())
        #: Its values, if it was made by listing them. These need not be whole.
        self._listed = getattr(getattr(base, "dist", base), "xk", None)
        if not (0 <= self.mean < np.inf and np.isfinite(self.sd)):
            raise InputError(
                f"the distribution has mean {self.mean:.6g} and sd {self.sd:.6g}; demand needs both to be "
                "finite and not negative, so check its parameters"
            )

    def cdf(self, s: FloatArray) -> FloatArray:
        if self._listed is not None:
            s = s - self._shift + NEAR * np.abs(s)
        elif self.discrete:
            s = np.floor(snap(s - self._shift))
        return np.asarray(self._cdf(s), dtype=float)

    def loss(self, s: FloatArray) -> FloatArray:
        points = np.asarray(s, dtype=float).ravel()
        if self._listed is not None:
            chances = np.diff(self._cdf(self._listed), prepend=0.0)
            losses = np.maximum(self._listed + self._shift - points[:, None], 0.0) @ chances
        elif self.discrete:
            losses = self._summed(points - self._shift, self.mean - self._shift)
        else:
            losses = self._integrated(points)
        return np.asarray(np.maximum(losses, 0.0)).reshape(np.shape(s))

    def _summed(self, s: FloatArray, mean: float) -> FloatArray:
        """μ − s + E[max(s − X, 0)]. That sum ends at s, so no upper tail is cut off."""
        first = self._low if np.isfinite(self._low) and mean < 1e4 else float(self._ppf(1e-20))
        # Where even s·P(X > s) is far below rounding, the loss is zero to the last digit.
        negligible = (s > mean) & (self.sd * np.sqrt(self._sf(np.floor(s))) < 1e-13)
        steps = np.where(negligible, 0, np.maximum(np.floor(s - first), 0))
        if not steps.max(initial=0) < MOST_TERMS:
            raise InputError(
                "the exact loss needs over four million terms; use a continuous distribution at this volume"
            )
        below = self._cdf(first + np.arange(steps.max(initial=0) + 1))
        area = np.concatenate([[0.0], np.cumsum(below, dtype=np.longdouble)])
        at = steps.astype(np.int64)
        loss = mean - s + area[at] + np.maximum(s - first - steps, 0) * below[at]
        return np.where(negligible, 0.0, loss.astype(float))

    def _integrated(self, s: FloatArray) -> FloatArray:
        """The area under P(X > x) above s or, below the mean, μ − s and the area under the cdf up to s."""
        losses = np.maximum(self.mean - s, 0.0)
        for tail, side, end in ((self._sf, 1, self._high), (self._cdf, -1, self._low)):
            where = ((s >= self.mean) == (side > 0)) & (side * (end - s) > 0)
            if where.any():
                losses[where] += self._area(tail, s[where], side * self.sd, end)
        return losses

    def _area(self, tail: Any, start: FloatArray, scale: float, end: float) -> FloatArray:
        from scipy import integrate

        def height(z: Any, start: Any) -> Any:
            return tail(start + z * scale)

        width, floor = (end - start) / scale, 1e-12 * max(self.mean, 1) / abs(scale)
        result = integrate.tanhsinh(
            height, 0.0, width, args=(start,), atol=floor / 100, rtol=1e-13, minlevel=5, maxlevel=6
        )
        # A corner in the density fools that rule and its error estimate; a coarser pass shows this.
        coarse = integrate.tanhsinh(height, 0.0, width, args=(start,), minlevel=4, maxlevel=4).integral
        area = np.array(result.integral)
        for at in np.flatnonzero(~(np.abs(area - coarse) <= np.maximum(floor, 1e-10 * area))):
            area[at], error, *_ = integrate.quad(
                height,
                0,
                width[at],
                args=(start[at],),
                epsabs=floor / 10,
                epsrel=1e-11,
                limit=500,
                full_output=True,
            )
            if not error <= max(floor, 1e-9 * area[at]):
                raise InputError(
                    f"the loss at s = {start[at]:.6g} could be integrated only to ±{error * abs(scale):.2g}; "
                    "subclass DemandDistribution with a closed form for it"
                )
        return np.asarray(area * abs(scale))


def _unshifted(distribution: Any) -> tuple[Any, float]:
    """A frozen discrete distribution without its ``loc``, and that."""
    if not hasattr(distribution, "dist"):
        return distribution, 0.0
    family, keywords = distribution.dist, dict(distribution.kwds)
    shapes, rest = distribution.args[: family.numargs], distribution.args[family.numargs :]
    shift = float(keywords.pop("loc", rest[0] if rest else 0.0))
    return (family(*shapes, **keywords), shift) if shift else (distribution, 0.0)


class ScipyDemand(DemandDistribution):
    """A family from ``scipy.stats``, by mean and sd. Implement `distribution`.

    The loss is an exact finite sum, or an integral checked to 1e-9. If it cannot be had to that
    accuracy, or the distribution does not have the mean and sd that were asked for, that is an error.
    """

    @abstractmethod
    def distribution(self, mean: float, sd: float) -> Any:
        """The frozen distribution with this mean and sd, both positive."""

    def loss(self, s: FloatArray, mean: FloatArray, sd: FloatArray) -> FloatArray:
        def member_loss(s: FloatArray, mean: float, sd: float) -> FloatArray:
            return self._member(mean, sd).loss(s) if sd else np.maximum(mean - s, 0.0)

        return each_member(member_loss, s, mean, sd)

    def cdf(self, s: FloatArray, mean: FloatArray, sd: FloatArray) -> FloatArray:
        def member_cdf(s: FloatArray, mean: float, sd: float) -> FloatArray:
            return self._member(mean, sd).cdf(s) if sd else reaches(s, mean).astype(float)

        return each_member(member_cdf, s, mean, sd)

    def _member(self, mean: float, sd: float) -> Law:
        with prefixed(f"{type(self).__name__} for mean {mean:.6g} and sd {sd:.6g}: "):
            law = Law(self.distribution(mean, sd))
        check_moments(self, (mean, sd), (law.mean, law.sd))
        return law


@attrs.frozen(eq=False, repr=False)
class FrozenDemand(StretchedDemand):
    """One fixed distribution from ``scipy.stats``."""

    name = "scipy"

    distribution: Any

    def __repr__(self) -> str:
        family = getattr(getattr(self.distribution, "dist", None), "name", type(self.distribution).__name__)
        return f"{family}(mean {self.law.mean:.3g}, sd {self.law.sd:.3g})"

    @cached_property
    def law(self) -> Law:
        return Law(self.distribution)

    @property
    def discrete(self) -> bool:  # type: ignore[override]
        return self.law.discrete

    def own_mean(self, mean: FloatArray) -> FloatArray:
        return np.full(np.shape(mean), self.law.mean)

    def own_sd(self, mean: FloatArray) -> FloatArray:
        return np.full(np.shape(mean), self.law.sd)

    def plain_loss(self, s: FloatArray, mean: FloatArray) -> FloatArray:
        return self.law.loss(s)

    def plain_cdf(self, s: FloatArray, mean: FloatArray) -> FloatArray:
        return self.law.cdf(s)
