import attrs
import numpy as np

import firmorder as fo
from firmorder import FloatArray
from firmorder_plugins.demand import _counts


@attrs.frozen
class Poisson(fo.StretchedDemand):
    """Customers who each take one unit; needs no forecast_error."""

    name = "poisson"
    discrete = True
    has_standard_orders = True

    def own_sd(self, mean: FloatArray) -> FloatArray:
        return np.sqrt(mean)

    def plain_loss(self, s: FloatArray, mean: FloatArray) -> FloatArray:
        return _counts.loss_and_tail(s, mean, mean)[0]

    def plain_cdf(self, s: FloatArray, mean: FloatArray) -> FloatArray:
        return _counts.cdf(s, mean, mean)

    def loss_area(self, s: FloatArray, mean: FloatArray, sd: FloatArray) -> FloatArray:
        stretch = sd / np.sqrt(mean)
        return stretch**2 * _counts.loss_area(mean + (s - mean) / stretch, mean, mean)
