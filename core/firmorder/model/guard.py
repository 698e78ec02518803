"""Calls into plugins, checked so that a wrong answer becomes an error that names the plugin."""

import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from firmorder.base.arrays import FloatArray, IntArray, read_only
from firmorder.base.errors import FirmorderError, PluginError, failure
from firmorder.base.options import for_items
from firmorder.interfaces.demand import DemandDistribution
from firmorder.interfaces.item import Items
from firmorder.interfaces.kinds import kind_of
from firmorder.interfaces.plugin import Plugin, name_of

#: What rounding may leave of a zero loss, per unit of mean demand, or of a probability of 0 or 1.
_ROUNDING = 1e-12


def label(plugin: Plugin | type[Plugin]) -> str:
    return f"the {kind_of(plugin)} plugin {name_of(plugin)!r}"


@contextmanager
def blaming(plugin: Plugin | type[Plugin], method: str) -> Iterator[None]:
    try:
        # Answers are checked afterwards, so NumPy's warnings on the way would only be noise.
        with np.errstate(all="ignore"):
            yield
    except (FirmorderError, MemoryError):
        raise
    except (Exception, SystemExit) as error:
        source = getattr(sys.modules.get(plugin.__module__), "__file__", None)
        own = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename == source]
        place = f" ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else ""
        raise PluginError(
            f"{label(plugin)} failed in {method}(){place}: {type(error).__name__}: {error}"
        ) from error


def expect(plugin: Plugin, ok: ArrayLike, fault: str, **values: ArrayLike) -> None:
    if not np.all(ok):
        message = "{plugin} " + fault + "; mend the plugin (firmorder.testing checks one), or choose another"
        raise failure(PluginError, ok, message, plugin=label(plugin), **values)


def shaped(plugin: Plugin, method: str, answer: object, *shapes: tuple[int, ...]) -> FloatArray:
    """The answer as floats, provided that it has one of the shapes."""
    with blaming(plugin, method):
        if np.iscomplexobj(answer):  # type: ignore[arg-type]
            raise TypeError("it returned complex numbers")
        values = np.asarray(answer, dtype=float)
    expect(
        plugin,
        values.shape in shapes,
        f"returned the shape {values.shape} from {method}(), where its arguments broadcast to {shapes[-1]}",
    )
    return values


def over_orders(
    plugin: Plugin, method: Callable[[FloatArray, Items], FloatArray], orders: FloatArray, items: Items
) -> FloatArray:
    """A growth factor or a price for each order, shaped (orders, 1) or (orders, items)."""
    with blaming(plugin, method.__name__):
        answer = method(read_only(orders, orders.shape), items)
    return shaped(plugin, method.__name__, answer, orders.shape, (len(orders), len(items)))


class CheckedDemand:
    """A demand plugin, asked about some items at a time. ``rows`` says whose each value is."""

    def __init__(self, plugin: DemandDistribution, items: Items) -> None:
        self._plugin, self._count = plugin, len(items)
        shape = (len(items),)
        with blaming(plugin, "own_mean"):
            answer = plugin.own_mean(items.demand_rate * items.lead_time)
        self.mean = read_only(self._moment("own_mean", answer), shape)
        with blaming(plugin, "own_sd"):
            own_sd = plugin.own_sd(self.mean)
        self.own_sd = None if own_sd is None else read_only(self._moment("own_sd", own_sd), shape)

    def check(self, sd: FloatArray) -> None:
        rows = np.flatnonzero(self.mean > 0)
        if len(rows):
            with self._about(rows, "check") as plugin:
                plugin.check(self.mean[rows], sd[rows])

    def loss(self, s: FloatArray, sd: FloatArray, rows: IntArray) -> FloatArray:
        return self._ask("loss", s, sd, rows, at_zero_mean=0.0, most=np.finfo(float).max)

    def cdf(self, s: FloatArray, sd: FloatArray, rows: IntArray) -> FloatArray:
        return self._ask("cdf", s, sd, rows, at_zero_mean=1.0, most=1.0)

    def _ask(
        self, method: str, s: FloatArray, sd: FloatArray, rows: IntArray, *, at_zero_mean: float, most: float
    ) -> FloatArray:
        mean = self.mean[rows]
        if not (len(rows) and mean.all()):
            values, live = np.full(len(rows), at_zero_mean), mean > 0
            if live.any():
                values[live] = self._ask(
                    method, s[live], sd[live], rows[live], at_zero_mean=at_zero_mean, most=most
                )
            return values
        with self._about(rows, method) as plugin:
            answer = getattr(plugin, method)(*(read_only(array, rows.shape) for array in (s, mean, sd)))
            values = shaped(plugin, method, answer, rows.shape)
            slack = _ROUNDING * (np.maximum(mean, 1) if method == "loss" else 1)
            expect(
                plugin,
                (values >= -slack) & (values - slack <= most),
                f"returned {{value}} from {method}() at s = {{s}}, mean {{mean}} and sd {{sd}}",
                value=values,
                s=s,
                mean=mean,
                sd=sd,
            )
        return np.clip(values, 0.0, most)

    def _moment(self, method: str, answer: object) -> FloatArray:
        values = shaped(self._plugin, method, answer, (), (self._count,))
        ok = np.isfinite(values) & (values >= 0)
        expect(self._plugin, ok, f"returned {{value}} from {method}()", value=values)
        return values

    @contextmanager
    def _about(self, rows: IntArray, method: str) -> Iterator[DemandDistribution]:
        try:
            with blaming(self._plugin, method):
                yield for_items(self._plugin, rows)
        except FirmorderError as error:
            # The plugin counted positions in `rows`; the caller counts items.
            if error.rows and error.checked == len(rows):
                error.rows = {int(rows[at]): text for at, text in sorted(error.rows.items())[::-1]}
                error.checked = self._count
            else:
                error.rows = {}
            raise
