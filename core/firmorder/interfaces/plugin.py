"""What all kinds of plugin have in common."""

import functools
import inspect
from abc import ABC
from collections.abc import Callable, Iterable, Mapping
from typing import ClassVar, Protocol

from firmorder.base.arrays import FloatArray
from firmorder.interfaces.item import Items


class Evidence(Protocol):
    """What sales history says of each item, for a plugin to set its options from."""

    @property
    def item(self) -> Items:
        """The items, with the fitted ``demand_rate`` and ``forecast_error``."""

    @property
    def drift(self) -> FloatArray:
        """The growth of the error's variance per time unit ahead, as a share of σ₁²."""

    @property
    def term_demand(self) -> FloatArray:
        """The mean demand within the clause's option ``term``; NaN where there is none."""

    @property
    def term_error(self) -> FloatArray:
        """The sd of that demand, as a share of its mean."""

    def growth(self) -> FloatArray:
        """g(t) from t = 1, shaped (orders, items), and NaN past an item's ``max_orders``."""

    def lead_time_demands(self) -> FloatArray:
        """The demand in each past stretch of one lead time, shaped (stretches, items), padded with NaN."""


class Plugin(ABC):
    """A frozen attrs class whose fields are its options and whose docstring's first line is its summary."""

    #: The name that users type.
    name: ClassVar[str]
    #: Options with which the conformance kit and the test matrix can build it, for up to 12 orders.
    #: A clause is tried up to 120.
    example: ClassVar[Mapping[str, object]] = {}

    def __repr__(self) -> str:
        return name_of(self)

    def notes(self, item: Items) -> Iterable[str]:
        """Remarks to show beside the answer."""
        return ()

    @classmethod
    def fitted_options(cls, evidence: Evidence) -> Mapping[str, FloatArray | None]:
        """The options that sales history can supply, with a value for each item. None unsets an option."""
        return {}


def name_of(plugin: object) -> str:
    """A plugin's name; an object that is passed in directly need not have one."""
    cls = plugin if isinstance(plugin, type) else type(plugin)
    return str(getattr(cls, "name", cls.__name__))


def declares(plugin: Plugin, claim: str, *methods: str) -> bool:
    """Whether the plugin claims this of these methods. A subclass that changes one must claim it anew.

    An option or a helper of the plugin's own that happens to have the name is no claim.
    """
    return _declares(type(plugin), claim, methods)


@functools.lru_cache(maxsize=1024)
def _declares(plugin: type, claim: str, methods: tuple[str, ...]) -> bool:
    found = [vars(cls)[claim] for cls in plugin.__mro__ if claim in vars(cls)]
    own, on_the_interface = found[0], found[-1]
    if inspect.isfunction(on_the_interface):
        sound = inspect.isfunction(own) and _takes(own, on_the_interface.__code__.co_argcount)
    else:
        sound = isinstance(own, bool | float) and bool(own)
    nearest = next(cls for cls in plugin.__mro__ if vars(cls).keys() & {claim, *methods})
    return sound and claim in vars(nearest)


def _takes(function: Callable[..., object], arguments: int) -> bool:
    try:
        inspect.signature(function).bind(*range(arguments))
    except TypeError:
        return False
    return True
