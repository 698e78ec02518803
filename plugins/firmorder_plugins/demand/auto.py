import attrs

import firmorder as fo
from firmorder import FloatArray
from firmorder_plugins.demand import _counts


@attrs.frozen
class Auto(fo.DemandDistribution):
    """Negative binomial where the variance exceeds the mean, and Poisson elsewhere."""

    name = "auto"
    discrete = True
    loss_rises_with_sd = tail_has_one_peak = True
    has_standard_orders = adds_up_over_time = True

    def loss(self, s: FloatArray, mean: FloatArray, sd: FloatArray) -> FloatArray:
        return _counts.loss(s, mean, sd * sd)

    def cdf(self, s: FloatArray, mean: FloatArray, sd: FloatArray) -> FloatArray:
        return _counts.cdf(s, mean, sd * sd)

    def loss_and_cdf(self, s: FloatArray, mean: FloatArray, sd: FloatArray) -> tuple[FloatArray, FloatArray]:
        return _counts.loss_and_cdf(s, mean, sd * sd)

    def loss_area(self, s: FloatArray, mean: FloatArray, sd: FloatArray) -> FloatArray:
        return _counts.loss_area(s, mean, sd * sd)
