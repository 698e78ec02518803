"""The hooks through which a module provides plugin classes: one for each kind."""

from collections.abc import Iterable

import pluggy

from firmorder.interfaces.demand import DemandDistribution
from firmorder.interfaces.discount import DiscountSchedule
from firmorder.interfaces.error import ErrorGrowth
from firmorder.interfaces.plugin import Plugin
from firmorder.interfaces.search import SearchStrategy

_hookspec = pluggy.HookspecMarker("firmorder")

#: Marks a function as one of the four hooks.
hookimpl = pluggy.HookimplMarker("firmorder")


@_hookspec
def firmorder_demand_distributions() -> Iterable[type[DemandDistribution]]:
    """Return demand distribution classes."""
    return ()


@_hookspec
def firmorder_error_growths() -> Iterable[type[ErrorGrowth]]:
    """Return error-growth classes."""
    return ()


@_hookspec
def firmorder_discount_schedules() -> Iterable[type[DiscountSchedule]]:
    """Return discount schedule classes."""
    return ()


@_hookspec
def firmorder_search_strategies() -> Iterable[type[SearchStrategy]]:
    """Return search strategy classes."""
    return ()


INTERFACES: dict[str, type[Plugin]] = {
    "demand": DemandDistribution,
    "error": ErrorGrowth,
    "discount": DiscountSchedule,
    "search": SearchStrategy,
}
HOOKS = {
    "demand": firmorder_demand_distributions.__name__,
    "error": firmorder_error_growths.__name__,
    "discount": firmorder_discount_schedules.__name__,
    "search": firmorder_search_strategies.__name__,
}


def kind_of(cls: type) -> str | None:
    return next((kind for kind, interface in INTERFACES.items() if issubclass(cls, interface)), None)
