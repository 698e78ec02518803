"""How many units a customer takes, and what that makes of demand over a time."""

from typing import Self

import attrs
import numpy as np
from numpy.typing import ArrayLike

from firmorder.base.arrays import FloatArray

#: Past this many sizes or demands, listing their chances costs more than it is worth.
MOST_LISTED = 1 << 17
_MOST_DECOMPOUNDED = 2048
_NEGLIGIBLE = 1e-10


@attrs.frozen(eq=False)
class OrderSizes:
    """``shares[j − 1]`` is the share of all units that is sold in orders of j.

    If customers arrive at random, the mean size by these shares is demand's variance over its mean.
    """

    shares: FloatArray

    @classmethod
    def from_volumes(cls, units_by_size: ArrayLike) -> Self:
        volumes = np.asarray(units_by_size, dtype=float)
        left = np.cumsum(volumes[::-1])[::-1]
        kept = volumes[left > _NEGLIGIBLE * left[0]]
        return cls(kept / kept.sum())

    @classmethod
    def with_moments(cls, mean: float, variance: float, length: int) -> Self:
        """Katz's family for the size less one, which runs from binomial through Poisson to negative binomial.

        It holds fixed, Poisson, geometric and log-series order sizes exactly.
        """
        extra, variance, k = mean - 1, max(variance, 1e-9), np.arange(1.0, length)
        ratios = np.maximum((extra * extra + (variance - extra) * (k - 1)) / (variance * k), 1e-300)
        logs = np.concatenate([[0.0], np.cumsum(np.log(ratios))])
        return cls.from_volumes(np.exp(logs - logs.max()))

    @classmethod
    def log_series(cls, dispersion: float) -> Self:
        """The sizes that add up to a negative binomial."""
        return cls.from_volumes((1 - 1 / dispersion) ** np.arange(np.ceil(25 * dispersion)))

    @classmethod
    def decompounded(cls, pmf: FloatArray) -> Self:
        """Panjer's recursion run backwards, with each size's rate of customers kept from going negative."""
        volumes, customers_left = np.zeros(len(pmf)), -np.log(pmf[0])
        for j in range(1, len(pmf)):
            volume = (j * pmf[j] - volumes[1:j] @ pmf[j - 1 : 0 : -1]) / pmf[0]
            volumes[j] = min(max(volume, 0.0), j * customers_left)
            customers_left -= volumes[j] / j
            if customers_left <= -_NEGLIGIBLE * np.log(pmf[0]):
                break
        return cls.from_volumes(volumes[1:])

    @property
    def sizes(self) -> FloatArray:
        return np.arange(1.0, len(self.shares) + 1)

    @property
    def rates(self) -> FloatArray:
        """The customers who take each size, for each unit sold."""
        return self.shares / self.sizes

    @property
    def dispersion(self) -> float:
        return float(self.shares @ self.sizes)

    def stretched_to(self, dispersion: float) -> Self | None:
        """The same shape at another dispersion. A size between two whole numbers is shared between them."""
        own = self.dispersion - 1
        if (dispersion - 1) * len(self.shares) >= own * MOST_LISTED:
            return None
        whole, part = np.divmod((self.sizes - 1) * (dispersion - 1) / own, 1)
        places = np.concatenate([whole, whole + 1]).astype(np.int64)
        return self.from_volumes(
            np.bincount(places, np.concatenate([1 - part, part]) * np.tile(self.shares, 2))
        )

    def demand_cdf(self, mean: float) -> FloatArray:
        """P(X ≤ k) from k = 0, for the demand X of a time in which ``mean`` units are asked for."""
        top = mean + 12 * np.sqrt(mean * self.dispersion) + 3 * len(self.shares) + 16
        length = 1 << int(top).bit_length()
        rates = np.concatenate([[-self.rates.sum()], self.rates])
        pmf = np.fft.irfft(np.exp(mean * np.fft.rfft(rates, length)), length)
        return np.asarray(np.minimum(np.cumsum(np.maximum(pmf, 0.0)), 1.0))

    def undershoot(self, review_demand: float) -> FloatArray:
        """The chances that stock is 0, 1, 2, ... below the reorder point when an order is placed."""
        if review_demand < 1e-4:
            return np.cumsum(self.rates[::-1])[::-1]
        beyond = 1 - self.demand_cdf(review_demand)
        return np.asarray(beyond / beyond.sum())


def closest_sizes(cdf: FloatArray, mean: float, dispersion: float) -> OrderSizes | None:
    """Order sizes that give this mean and dispersion and, as nearly as can be found, this cdf on 0, 1, 2, ...

    Decompounding is exact where any sizes are, but needs a fair chance of no demand. Matching the third
    cumulant does not.
    """
    pmf = np.maximum(np.diff(cdf, prepend=0.0), 0.0)
    skew = float(pmf @ (np.arange(len(pmf)) - mean) ** 3) / mean
    shapes = [
        OrderSizes.log_series(dispersion),
        OrderSizes.with_moments(dispersion, skew - dispersion**2, len(pmf)),
    ]
    if 1e-8 < pmf[0] < pmf[:_MOST_DECOMPOUNDED].sum() - 1e-8:
        shapes.append(OrderSizes.decompounded(pmf[:_MOST_DECOMPOUNDED]))

    def distance(sizes: OrderSizes) -> float:
        found = sizes.demand_cdf(mean)[: len(cdf)]
        return float(np.abs(found - cdf[: len(found)]).sum())

    return min(filter(None, (shape.stretched_to(dispersion) for shape in shapes)), key=distance, default=None)
