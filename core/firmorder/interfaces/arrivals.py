"""From a law of lead-time demand to demand that arrives over time."""

from typing import Self

import attrs
import numpy as np

from firmorder.base.arrays import FloatArray, read_only
from firmorder.interfaces.demand import DemandDistribution, has_standard_orders
from firmorder.interfaces.order_sizes import MOST_LISTED, OrderSizes, closest_sizes
from firmorder.interfaces.plugin import declares

#: A gap in the cdf below this moves no service figure by an amount that a buyer would see.
_VISIBLE_GAP = 0.005
#: The undershoot is cut into slices, which grow finer in the tail, where shortages come from.
_EDGES = 1 - np.linspace(1, 0, 33) ** 3
UNDERSHOOT_WEIGHTS = np.diff(_EDGES)


@attrs.frozen(eq=False)
class Arrivals:
    """One item's customers, who come at random and take ``sizes``.

    With no ``sizes`` they are standard: log-series for whole units, which add up to a negative binomial,
    and otherwise a gamma process. ``dispersion`` is demand's variance over its mean, for any length of time.
    """

    mean: float
    dispersion: float
    discrete: bool
    sizes: OrderSizes | None = None

    @classmethod
    def behind(cls, plugin: DemandDistribution, mean: float, dispersion: float) -> Self:
        """The arrivals that have this mean and dispersion over a lead time, and come nearest to its law."""
        standard = cls(mean, dispersion, plugin.discrete)
        if has_standard_orders(plugin) or not (plugin.discrete and mean > 0 and dispersion > 1):
            return standard
        own_sd = plugin.own_sd(np.array([mean]))
        # A stretched law has left the whole numbers, so its sizes are found before stretching.
        sd = np.sqrt(dispersion * mean) if own_sd is None else float(np.ravel(own_sd)[0])
        sizes = _order_sizes(plugin, mean, sd)
        return attrs.evolve(standard, sizes=sizes and sizes.stretched_to(dispersion))

    def cdf(self, s: FloatArray) -> FloatArray:
        """P(X ≤ s) over one lead time."""
        from scipy import special

        if self.sizes and self.mean < MOST_LISTED:
            return self.sizes.demand_cdf(self.mean).take(s.astype(np.int64), mode="clip")
        if self.discrete and self.dispersion >= 1:
            extra = max(self.dispersion - 1, 1e-9)
            return np.asarray(special.betaincc(np.floor(s) + 1, self.mean / extra, extra / (1 + extra)))
        return np.asarray(special.gammainc(self.mean / self.dispersion, s / self.dispersion))

    def add_up_to(self, plugin: DemandDistribution) -> bool:
        """Whether one lead time of them has the plugin's law, and not only its mean and sd."""
        if not (self.mean and self.dispersion):
            return True
        sd = np.sqrt(self.mean * self.dispersion)
        s = np.maximum(self.mean + sd * np.linspace(-2, 4, 25), 0.0)
        s = np.floor(s) if self.discrete else s
        return bool(np.abs(self.cdf(s) - _cdf(plugin, s, self.mean, sd)).max() <= _VISIBLE_GAP)

    def undershoot(self, review_demand: float) -> FloatArray:
        """The mean of each slice of the undershoot, as a score against `undershoot_moments`."""
        sizes = self.sizes
        if not (sizes and review_demand < MOST_LISTED):
            # Only the shape matters, so count in whatever unit keeps the lists short.
            unit = max(self.dispersion / 50, review_demand / 2000, float(self.discrete)) or 1.0
            review_demand, dispersion = review_demand / unit, max(self.dispersion / unit, 1.0)
            sizes = OrderSizes.log_series(dispersion if dispersion > 1 or review_demand > 1e-4 else 2.0)
        chances = sizes.undershoot(review_demand)
        share, amount = (np.append(0, np.cumsum(x)) for x in (chances, chances * np.arange(len(chances))))
        slices = np.diff(np.interp(_EDGES, share / share[-1], amount / share[-1])) / UNDERSHOOT_WEIGHTS
        variance = undershoot_moments(np.asarray(sizes.dispersion), review_demand, 1.0)[1]
        return np.asarray((slices - UNDERSHOOT_WEIGHTS @ slices) / np.sqrt(max(float(variance), 1e-12)))


def undershoot_moments(
    dispersion: FloatArray, review_demand: FloatArray | float, unit: float
) -> tuple[FloatArray, FloatArray]:
    """Its mean for any order sizes, and its variance for standard ones. ``unit`` is 1 if they are whole."""
    lumps = dispersion - unit
    variance = lumps * (5 * dispersion + unit) + review_demand * (6 * dispersion + review_demand)
    return (lumps + review_demand) / 2, variance / 12


def _order_sizes(plugin: DemandDistribution, mean: float, sd: float) -> OrderSizes | None:
    """The sizes that the plugin gives, or else those that its cdf implies."""
    dispersion = sd * sd / mean
    if dispersion < 1 + 1e-8 or 25 * dispersion > MOST_LISTED:
        return None
    k = np.arange(1.0, 100 * dispersion + 100)
    given = (
        plugin.order_size_pmf(read_only(k, k.shape), mean, sd) if declares(plugin, "order_size_pmf") else None
    )
    if given is not None:
        chances = np.asarray(given, dtype=float)
        if chances.shape != k.shape or not (np.all(chances >= 0) and abs(chances.sum() - 1) < 1e-3):
            raise ValueError("it must give a chance for each k from 1, and the chances must sum to 1")
        return OrderSizes.from_volumes(k * chances)
    top = mean + 12 * sd + 25 * dispersion
    return (
        closest_sizes(_cdf(plugin, np.arange(top), mean, sd), mean, dispersion) if top < MOST_LISTED else None
    )


def _cdf(plugin: DemandDistribution, s: FloatArray, mean: float, sd: float) -> FloatArray:
    return np.asarray(plugin.cdf(*(read_only(array, s.shape) for array in (s, mean, sd))), dtype=float)
