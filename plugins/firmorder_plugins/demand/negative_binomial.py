import attrs
import numpy as np

import firmorder as fo
from firmorder import FloatArray
from firmorder_plugins.demand._counts import CountDemand


@attrs.frozen
class NegativeBinomial(CountDemand):
    """Whole units with a variance at or above the mean, as in the paper.

    Equation 6 of the paper, with p = μ/σ² and a real r = μ·p/(1 − p).
    """

    name = "negative-binomial"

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
