from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import ClassVar

import attrs
import numpy as np
from numpy.typing import ArrayLike

import firmorder as fo
from firmorder import FloatArray


@attrs.frozen(kw_only=True)
class Empirical(fo.TabulatedDemand):
    """Lead-time demands that were observed; needs no forecast_error."""

    name = "empirical"
    discrete = True
    example: ClassVar[Mapping[str, object]] = {"samples": [0, 0, 1, 1, 2, 2, 3, 4, 7]}

    samples: Sequence[float] | None = fo.option(None, many=True)
    values: Sequence[float] | None = fo.option(None, many=True)
    weights: Sequence[float] | None = fo.option(None, many=True, percent=True)
    file: Path | None = attrs.field(default=None, converter=attrs.converters.optional(Path))
    column: str | None = attrs.field(default=None, converter=attrs.converters.optional(str))
    _observed: ArrayLike = attrs.field(init=False, repr=False, eq=False)

    def __attrs_post_init__(self) -> None:
        sources = [source for source in (self.samples, self.values, self.file) if source is not None]
        fo.require(len(sources) == 1, "give one of samples, values with weights, or file")
        fo.require((self.values is None) == (self.weights is None), "give values and weights together")
        fo.require(
            self.column is None or self.file is not None, "column names a column of file; give file too"
        )
        observed = fo.read_column(sources[0], self.column) if isinstance(sources[0], Path) else sources[0]
        fo.require(len(observed) > 0, "samples or values is empty; give at least one demand")
        if self.weights is not None:
            fo.require(
                np.isfinite(observed).sum(axis=0) == np.isfinite(self.weights).sum(axis=0),
                "values and weights differ in length; give one weight for each value",
            )
            fo.require(
                np.nansum(self.weights, axis=0) > 0, "weights are all zero; make at least one positive"
            )
        object.__setattr__(self, "_observed", observed)

    def table(self) -> tuple[ArrayLike, ArrayLike]:
        return self._observed, [1.0] if self.weights is None else self.weights

    @classmethod
    def fitted_options(cls, evidence: fo.Evidence) -> Mapping[str, FloatArray | None]:
        other_sources = dict.fromkeys(("values", "weights", "file", "column"))
        return {"samples": evidence.lead_time_demands(), **other_sources}
