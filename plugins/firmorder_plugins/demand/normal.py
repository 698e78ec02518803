import attrs
import numpy as np
from scipy import special

import firmorder as fo
from firmorder import FloatArray


@attrs.frozen
class Normal(fo.DemandDistribution):
    """The bell curve, not truncated at zero, for high volumes."""

    name = "normal"
    loss_rises_with_sd = tail_has_one_peak = True
    has_standard_orders = True

    def loss(self, s: FloatArray, mean: FloatArray, sd: FloatArray) -> FloatArray:
        z = _standard_score(s, mean, sd)
        density = np.exp(-z * z / 2) / np.sqrt(2 * np.pi)
        return np.asarray(np.maximum(sd * density - (s - mean) * special.ndtr(-z), 0.0))

    def cdf(self, s: FloatArray, mean: FloatArray, sd: FloatArray) -> FloatArray:
        return np.where(sd > 0, special.ndtr(_standard_score(s, mean, sd)), fo.reaches(s, mean))

    def loss_area(self, s: FloatArray, mean: FloatArray, sd: FloatArray) -> FloatArray:
        beyond = special.ndtr(-_standard_score(s, mean, sd))
        return np.asarray(np.maximum(sd * sd * beyond + (mean - s) * self.loss(s, mean, sd), 0.0) / 2)


def _standard_score(s: FloatArray, mean: FloatArray, sd: FloatArray) -> FloatArray:
    # Beyond 40 sds a float holds no tail, so the clip changes nothing and an sd of zero needs no case.
    with np.errstate(over="ignore"):
        return np.clip((s - mean) / np.maximum(sd, np.finfo(float).tiny), -40.0, 40.0)
