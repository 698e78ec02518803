"""Checks of error growth."""

import numpy as np

from firmorder.base.arrays import FloatArray
from firmorder.interfaces.error import ErrorGrowth
from firmorder.testing.probes import (
    ORDERS,
    arrays_agree_with_scalars,
    close,
    insist,
    over_orders,
    sample_items,
)


def growth_starts_at_one(plugin: ErrorGrowth) -> None:
    first = over_orders(plugin, ORDERS, sample_items())[0]
    insist(close(first, 1), "g(1) is {g}; it must be 1, so divide every factor by the first", g=first)


def growth_is_finite_and_positive(plugin: ErrorGrowth) -> None:
    growth = over_orders(plugin, ORDERS, sample_items())
    insist(
        np.isfinite(growth) & (growth > 0), "g({t}) is {g}; it must be finite and above 0", t=ORDERS, g=growth
    )


def answers(plugin: ErrorGrowth, like: ErrorGrowth) -> FloatArray:
    return over_orders(plugin, ORDERS, sample_items())


CHECKS = (growth_starts_at_one, growth_is_finite_and_positive, arrays_agree_with_scalars)
