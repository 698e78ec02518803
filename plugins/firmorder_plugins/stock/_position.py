"""The stock on hand and on order, which moves between s and s + Q."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

import firmorder as fo
from firmorder import FloatArray

_FINEST = 1000


def grain(cycle: fo.Cycle) -> FloatArray | float:
    """The position's least step: 1 for whole units and a whole Q, 0.5 if Q is 7.5, and 0 if continuous."""
    quantity = cycle.item.order_quantity
    if not cycle.discrete or np.array_equal(quantity, np.rint(quantity)):
        return float(cycle.discrete)
    return np.asarray(np.gcd(np.rint(quantity % 1 * _FINEST).astype(np.int64), _FINEST) / _FINEST)


def highest_trigger(s: FloatArray, cycle: fo.Cycle) -> FloatArray:
    """The highest position that sets off an order: with whole units, an s of 7.9 acts as 7."""
    step = grain(cycle)
    return np.floor(fo.snap(s / step)) * step if cycle.discrete else s


def usual_trigger(s: FloatArray, cycle: fo.Cycle) -> FloatArray:
    """The mean position at which single units would set off an order. A Q that is not whole lowers it."""
    return highest_trigger(s, cycle) - (cycle.discrete - grain(cycle)) / 2


def approximations(name: str, cycle: fo.Cycle) -> Iterator[tuple[str, ArrayLike]]:
    for reason, where in (
        (
            "with this demand: its customers match the distribution's mean and sd, but not its shape",
            not cycle.customers_add_up(),
        ),
        ("with lead_time_sd, which it takes as a wider spread of demand", cycle.item.lead_time_sd > 0),
        ("where demand comes in whole units and order_quantity does not", grain(cycle) < cycle.discrete),
    ):
        yield f"The stock plugin {name} is only approximate {reason}.", where
