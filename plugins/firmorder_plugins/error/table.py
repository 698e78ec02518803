from collections.abc import Mapping, Sequence
from typing import ClassVar

import attrs
import numpy as np

import firmorder as fo
from firmorder import FloatArray


@attrs.frozen
class Table(fo.ErrorGrowth):
    """g(t) as listed, from t = 1."""

    name = "table"
    example: ClassVar[Mapping[str, object]] = {
        "factors": [1, 1.1, 1.1, 1.3, 1.4, 1.4, 1.4, 1.7, 2, 2.1, 2.5, 3]
    }

    factors: Sequence[float] = fo.option(many=True)

    def __attrs_post_init__(self) -> None:
        fo.require(len(self.factors) > 0, "factors is empty; list one factor for each order, starting at 1")
        factors = self._by_item()
        fo.require(
            np.abs(factors[0] - 1) <= 1e-9, "factors starts at {first}; start it at 1", first=factors[0]
        )
        fo.require(
            ~(factors[1:] < factors[:-1]),
            "factors falls from {before} to {after}; make each at least the one before",
            before=factors[:-1],
            after=factors[1:],
        )

    def factor(self, t: FloatArray, item: fo.Items) -> FloatArray:
        factors = self._by_item()
        listed, needed = np.isfinite(factors).sum(axis=0), t.max(axis=0)
        fo.require(
            listed >= needed,
            "error.factors lists {listed} orders, but up to {needed} are on offer; extend it, or lower "
            "max_orders",
            listed=listed,
            needed=needed,
        )
        return np.take_along_axis(factors, t.astype(np.int64) - 1, axis=0)

    def _by_item(self) -> FloatArray:
        return np.asarray(self.factors, dtype=float).reshape(len(self.factors), -1)

    @classmethod
    def fitted_options(cls, evidence: fo.Evidence) -> Mapping[str, FloatArray]:
        return {"factors": evidence.growth()}
