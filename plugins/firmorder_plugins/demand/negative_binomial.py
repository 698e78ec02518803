import attrs
import numpy as np

import firmorder as fo
from firmorder import FloatArray
from firmorder_plugins.demand import _counts


@attrs.frozen
class NegativeBinomial(fo.DemandDistribution):
    """Whole units with a variance at or above the mean, as in the paper.

    Equation 6 of the paper, with p = μ/σ² and a real r = μ·p/(1 − p).
    """

    name = "negative-binomial"
    discrete = True
    loss_rises_with_sd = tail_has_one_peak = True
    has_standard_orders = adds_up_over_time = True

    def check(self, mean: FloatArray, sd: FloatArray) -> None:
        fo.require(np.asarray(mean) >= 0, "mean demand is {mean}; it must be at least 0", mean=mean)
        fo.require(
            fo.reaches(sd * sd, mean),
            "forecast_error gives a variance of {variance}, below the mean lead-time demand of {mean}, and "
            "no negative binomial has that; raise forecast_error, or choose the demand plugin auto, poisson "
            "or normal",
            variance=sd * sd,
            mean=mean,
        )

    def loss(self, s: FloatArray, mean: FloatArray, sd: FloatArray) -> FloatArray:
        self.check(mean, sd)
        return _counts.loss(s, mean, sd * sd)

    def cdf(self, s: FloatArray, mean: FloatArray, sd: FloatArray) -> FloatArray:
        self.check(mean, sd)
        return _counts.cdf(s, mean, sd * sd)

    def loss_and_cdf(self, s: FloatArray, mean: FloatArray, sd: FloatArray) -> tuple[FloatArray, FloatArray]:
        self.check(mean, sd)
        return _counts.loss_and_cdf(s, mean, sd * sd)

    def loss_area(self, s: FloatArray, mean: FloatArray, sd: FloatArray) -> FloatArray:
        return _counts.loss_area(s, mean, sd * sd)
