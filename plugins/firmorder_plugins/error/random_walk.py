from collections.abc import Mapping
from typing import ClassVar

import attrs
import numpy as np

import firmorder as fo
from firmorder import FloatArray


@attrs.frozen
class RandomWalk(fo.ErrorGrowth):
    """The error's variance grows by drift × σ₁² for each time unit further ahead."""

    name = "random-walk"
    example: ClassVar[Mapping[str, object]] = {"drift": 0.3}

    drift: float = fo.option(percent=True, time="rate")

    def factor(self, t: FloatArray, item: fo.Items) -> FloatArray:
        return np.sqrt(1 + (t - 1) * (self.drift * item.order_quantity / item.demand_rate))

    @classmethod
    def fitted_options(cls, evidence: fo.Evidence) -> Mapping[str, FloatArray]:
        return {"drift": evidence.drift}
