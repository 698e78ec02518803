"""Small charts for the pages that show many. The template draws them as SVG, which needs no plotting
library."""

import math
from collections.abc import Callable, Iterable, Sequence

import attrs
import numpy as np
from numpy.typing import ArrayLike

from firmorder.base.arrays import FloatArray

_TICKS = 4


@attrs.frozen
class Scale:
    low: float
    high: float

    def percent(self, values: ArrayLike) -> FloatArray:
        return np.asarray(np.round(100 * (np.asarray(values) - self.low) / (self.high - self.low or 1), 2))

    def ticks(self, words: Callable[[float], str]) -> list[tuple[float, str]]:
        """At round values."""
        rough = (self.high - self.low or 1) / _TICKS
        unit = 10 ** math.floor(math.log10(rough))
        step = unit * next(times for times in (1, 2, 5, 10) if times * unit >= 0.8 * rough)
        values = step * np.arange(math.ceil(self.low / step), math.floor(self.high / step) + 1)
        return [(float(self.percent(value)), words(float(value))) for value in values]


@attrs.frozen
class Shape:
    """A line or an area. ``look`` names its classes in the style sheet."""

    points: str
    look: str
    label: str = ""


@attrs.frozen
class Chart:
    """Positions are percentages, from the left and from the bottom."""

    description: str
    x_title: str
    y_title: str
    x_ticks: Sequence[tuple[float, str]]
    y_ticks: Sequence[tuple[float, str]]
    areas: Sequence[Shape]
    lines: Sequence[Shape]
    #: Upright lines, each with a few words at its top.
    marks: Sequence[tuple[float, str]] = ()


def points(x: Iterable[float], y: Iterable[float]) -> str:
    return " ".join(f"{across:g},{100 - up:.4g}" for across, up in zip(x, y, strict=True))


def brief(value: float) -> str:
    """A tick's label."""
    return f"{value / 1e6:,.6g}M" if abs(value) >= 1e6 else f"{round(value, 10) + 0:,.10g}"
