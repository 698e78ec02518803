import importlib.util
import inspect
import sys
import warnings
from collections.abc import Callable, Mapping
from typing import ClassVar

import attrs
import numpy as np

import firmorder as fo
from firmorder import FloatArray

_WITH_INTERVALS = (
    "AutoETS",
    "AutoARIMA",
    "AutoTheta",
    "AutoCES",
    "HistoricAverage",
    "Naive",
    "RandomWalkWithDrift",
)
#: These give a flat forecast and no interval, so their error is the history's own about it.
_FLAT = ("IMAPA", "ADIDA", "CrostonClassic", "CrostonOptimized", "CrostonSBA")
#: The library's seasonal models take minutes an item, or refuse, with more periods a year than this.
_LONGEST_SEASON = 24
_FURTHEST = 1_000
#: The normal quantile at the top of an 80% interval.
_LEVEL, _Z = 80, 1.2815515655446004


@attrs.frozen
class StatsForecast(fo.Forecaster):
    """One of the models of Nixtla's statsforecast, fitted to each item alone."""

    name = "statsforecast"
    example: ClassVar[Mapping[str, object]] = {"model": "HistoricAverage"}

    model: str = "AutoETS"

    def __attrs_post_init__(self) -> None:
        if self.model not in (models := (*_WITH_INTERVALS, *_FLAT)):
            raise fo.InputError(f"model is {self.model!r}; choose from {', '.join(models)}")

    def learn(self, past: fo.Past) -> Callable[[fo.Ahead], fo.Forecast]:
        if importlib.util.find_spec("statsforecast") is None:
            raise fo.InputError(
                f'this needs statsforecast; run: "{sys.executable}" -m pip install statsforecast'
            )
        return super().learn(past)

    def forecast(self, past: fo.Past, ahead: fo.Ahead) -> fo.Forecast:
        rows = zip(ahead.item, ahead.lead_time, ahead.term, strict=True)
        figures = [
            self._figures(_without_blanks(past.demand[:, item]), past.year, lead, term)
            for item, lead, term in rows
        ]
        rate, error, drift, term_error = np.array(figures).T
        return fo.Forecast(rate=rate, error=error, drift=drift, term_error=term_error)

    def _figures(
        self, sales: FloatArray, year: int, lead: float, term: float
    ) -> tuple[float, float, float, float]:
        """The library gives each period's variance. A sum's follows from the local level with as much."""
        steps = int(np.clip(np.ceil(max(lead, term)), 2, _FURTHEST))
        means, variances = self._path(sales, year, steps)
        within = np.clip(max(term, 1) - np.arange(steps), 0, 1)
        rate = max(np.average(means, weights=within), sales.mean() / 100)
        noise = max(min(variances[0], variances.mean()), (1e-6 * rate) ** 2)
        rise = max(2 * (variances.mean() - noise) / (steps - 1), 0.0)

        def variance(periods: float) -> float:
            later, carried = max(periods - 1, 0), np.sqrt(rise / noise)
            return float(noise * periods * (1 + carried * later + carried**2 * later * (2 * later + 1) / 6))

        first = variance(lead) + lead**2 * np.average((means - rate) ** 2, weights=within)
        return (
            rate,
            first**0.5,
            lead**2 * rise / first if first else 0.0,
            variance(term) ** 0.5 / (rate * term),
        )

    def _path(self, sales: FloatArray, year: int, steps: int) -> tuple[FloatArray, FloatArray]:
        """The mean and the variance of each period ahead."""
        from statsforecast import models

        # The automatic models refuse a history too short for their parameters.
        model = getattr(
            models, "HistoricAverage" if len(sales) < 8 and self.model.startswith("Auto") else self.model
        )
        seasonal = "season_length" in inspect.signature(model).parameters and year <= min(
            _LONGEST_SEASON, len(sales) / 2
        )
        with warnings.catch_warnings(action="ignore"):
            built = model(season_length=year) if seasonal else model()
            found = built.forecast(sales, steps, level=None if self.model in _FLAT else [_LEVEL])
        if self.model in _FLAT:
            variances = np.full(steps, np.mean((sales - found["mean"][0]) ** 2))
        else:
            variances = ((found[f"hi-{_LEVEL}"] - found[f"lo-{_LEVEL}"]) / (2 * _Z)) ** 2
            # Where a model fits exactly, rounding can leave it with no interval. A line's steps do not vary.
            variances = np.where(np.isnan(variances), np.diff(sales).var(), variances)
        return np.maximum(found["mean"], 0.0).astype(float), variances.astype(float)


def _without_blanks(demand: FloatArray) -> FloatArray:
    """From the first known period on. The library takes no blanks, so later ones are interpolated."""
    known = np.flatnonzero(~np.isnan(demand))
    return np.asarray(np.interp(np.arange(known[0], len(demand)), known, demand[known]))
