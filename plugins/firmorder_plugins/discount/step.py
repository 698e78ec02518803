from collections.abc import Mapping, Sequence
from typing import ClassVar

import attrs
import numpy as np

import firmorder as fo
from firmorder import FloatArray
from firmorder_plugins.discount._ladder import price_reached, sorted_ladder


@attrs.frozen(kw_only=True)
class Step(fo.DiscountSchedule):
    """A rate off the list price from each number of orders on, as in the paper."""

    name = "step"
    example: ClassVar[Mapping[str, object]] = {"orders": [1, 7, 11], "rates": [0.1, 0.2, 0.3]}

    orders: Sequence[int] = fo.option((), many=True, whole=True)
    rates: Sequence[float] = fo.option((), many=True, maximum=1, percent=True)
    _ladder: tuple[FloatArray, FloatArray] = attrs.field(init=False, repr=False, eq=False)

    def __attrs_post_init__(self) -> None:
        object.__setattr__(self, "_ladder", sorted_ladder("orders", self.orders, "rates", self.rates))

    def price(self, n: FloatArray, item: fo.Items) -> FloatArray:
        breaks, rates = self._ladder
        return price_reached(n, breaks, item.list_price * (1 - rates), item.list_price)

    def breaks_in_units(self, item: fo.Items) -> FloatArray:
        return self._ladder[0] * item.order_quantity

    def lowest_price(self, item: fo.Items) -> FloatArray:
        return np.asarray(item.list_price * (1 - np.fmax.reduce(self._ladder[1], axis=0, initial=0)))
