"""What the discount schedules share: ladders of breaks, shaped (breaks, items) and padded with NaN."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

import attrs
import numpy as np

import firmorder as fo
from firmorder import FloatArray


def sorted_ladder(
    breaks_key: str, breaks: Sequence[float], values_key: str, values: Sequence[float]
) -> tuple[FloatArray, FloatArray]:
    """The breaks in rising order, with the value of each."""
    at, value = _by_item(breaks), _by_item(values)
    counts = np.isfinite(at).sum(axis=0), np.isfinite(value).sum(axis=0)
    fo.require(
        counts[0] == counts[1],
        f"{breaks_key} has {{breaks}} entries and {values_key} has {{values}}; give one for each break",
        breaks=counts[0],
        values=counts[1],
    )
    height = min(len(at), len(value))
    at, value = np.broadcast_arrays(at[:height], value[:height])
    if np.any(at[1:] < at[:-1]):
        order = np.argsort(at, axis=0, kind="stable")
        at, value = np.take_along_axis(at, order, axis=0), np.take_along_axis(value, order, axis=0)
    fo.require(
        ~(fo.reaches(at[:-1], at[1:]) & (value[:-1] != value[1:])),
        f"the break at {{at}} has two {values_key}, {{first}} and {{second}}; keep one",
        at=at[1:],
        first=value[:-1],
        second=value[1:],
    )
    return at, value


def _by_item(entries: Sequence[float]) -> FloatArray:
    array = np.asarray(entries, dtype=float)
    return array if array.ndim == 2 else array[:, None]


def price_reached(
    amount: FloatArray, breaks: FloatArray, prices: FloatArray, below: FloatArray
) -> FloatArray:
    """The price of the last break that each amount reaches."""
    items = len(below)
    shape = np.broadcast_shapes(amount.shape, breaks.shape[1:])
    reached = np.zeros(shape, dtype=np.min_scalar_type(len(breaks)))
    for start in breaks:
        reached += fo.reaches(amount, start).view(np.uint8)
    by_tier = np.vstack([below, np.broadcast_to(prices, (len(prices), items))])
    if shape[1] == 1:  # every item is on the same tier
        return by_tier[reached[:, 0]]
    place = np.multiply(reached, items, dtype=np.intp)
    place += np.arange(items)
    return by_tier.take(place, mode="clip")


@attrs.frozen(kw_only=True)
class QuantityLadder(fo.DiscountSchedule):
    """Breaks by units committed, each with a price or with a rate off the list price.

    Implement `price_of_units`.
    """

    example: ClassVar[Mapping[str, object]] = {"quantities": [25, 60, 100], "rates": [0.04, 0.12, 0.25]}

    quantities: Sequence[float] = fo.option(many=True)
    prices: Sequence[float] | None = fo.option(None, many=True)
    rates: Sequence[float] | None = fo.option(None, many=True, maximum=1, percent=True)
    _ladder: tuple[FloatArray, FloatArray] = attrs.field(init=False, repr=False, eq=False)

    def __attrs_post_init__(self) -> None:
        given = [(key, values) for key in ("prices", "rates") if (values := getattr(self, key)) is not None]
        fo.require(len(given) == 1, "give either prices or rates, one for each of the quantities")
        fo.require(len(self.quantities) > 0, "quantities is empty; give at least one break")
        object.__setattr__(self, "_ladder", sorted_ladder("quantities", self.quantities, *given[0]))

    def price(self, n: FloatArray, item: fo.Items) -> FloatArray:
        return self.price_of_units(n * item.order_quantity, item)

    def breaks_in_units(self, item: fo.Items) -> FloatArray:
        return self.tiers(item)[0]

    def minimum_quantity(self, item: fo.Items) -> FloatArray:
        return np.where(np.isnan(item.list_price) & (self.prices is not None), self._ladder[0][0], 0.0)

    def tiers(self, item: fo.Items) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The breaks, their prices, and the price below the first."""
        breaks, values = self._ladder
        prices = item.list_price * (1 - values) if self.prices is None else values
        return breaks, prices, np.where(np.isnan(item.list_price), prices[0], item.list_price)

    def lowest_price(self, item: fo.Items) -> FloatArray:
        _, prices, below = self.tiers(item)
        return np.asarray(np.fmin(np.fmin.reduce(prices, axis=0), below))
