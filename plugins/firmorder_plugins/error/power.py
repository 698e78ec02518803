from collections.abc import Mapping
from typing import ClassVar

import attrs
import numpy as np

import firmorder as fo
from firmorder import FloatArray


@attrs.frozen
class Power(fo.ErrorGrowth):
    """g(t) = t ^ exponent; an exponent of 0 is a constant error."""

    name = "power"
    example: ClassVar[Mapping[str, object]] = {"exponent": 0.4}

    exponent: float = fo.option()

    def factor(self, t: FloatArray, item: fo.Items) -> FloatArray:
        return np.power(t, self.exponent)

    @classmethod
    def fitted_options(cls, evidence: fo.Evidence) -> Mapping[str, FloatArray]:
        log_growth = np.log(evidence.growth())
        log_t = np.log(np.arange(1.0, len(log_growth) + 1))[:, None] * np.isfinite(log_growth)
        return {"exponent": np.nansum(log_t * log_growth, axis=0) / np.maximum((log_t**2).sum(axis=0), 1e-9)}
