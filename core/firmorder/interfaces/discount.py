"""The discount interface."""

from abc import abstractmethod
from typing import ClassVar

import attrs
import numpy as np

from firmorder.base.arrays import FloatArray, reaches, snap
from firmorder.interfaces.item import Items
from firmorder.interfaces.plugin import Plugin


class DiscountSchedule(Plugin):
    """What the supplier charges for a commitment."""

    #: Whether each band of units is paid at its own price, whatever was signed for.
    pays_by_band: ClassVar[bool] = False

    @abstractmethod
    def price(self, n: FloatArray, item: Items) -> FloatArray:
        """The mean price per unit over a contract of ``n`` orders.

        ``n`` holds numbers of orders down its first axis, and broadcasts with the item's arrays.
        """

    def breaks_in_units(self, item: Items) -> FloatArray | None:
        """Where the price changes: rising down the first axis, and padded with NaN. None if it is not said.

        Between two breaks, each further unit costs the same.
        """
        return None

    def price_of_units(self, units: FloatArray, item: Items) -> FloatArray:
        """The mean price of any number of units. The default is that of the whole orders that they fill."""
        return self.price(np.maximum(np.floor(snap(units / item.order_quantity)), 1), item)

    def minimum_quantity(self, item: Items) -> FloatArray | float:
        """The fewest units that the supplier will contract for."""
        return 0.0

    def lowest_price(self, item: Items) -> FloatArray | float:
        """A floor under the price of any commitment of any Q. It lets a choice of Q be proven sooner."""
        return 0.0


@attrs.frozen(eq=False)
class Bands:
    """A ladder as straight pieces: from ``start`` to ``end``, x units cost ``fixed`` + ``each``·x in all.

    The arrays are shaped (bands, items). An item's spare bands start at infinity.
    """

    start: FloatArray
    fixed: FloatArray
    each: FloatArray

    @classmethod
    def of_orders(cls, prices: FloatArray, order_quantity: FloatArray) -> "Bands":
        """From the price of each whole number of orders, with n in row n − 1."""
        is_new = np.diff(prices, axis=0, prepend=-1.0) != 0
        rows = np.argsort(~is_new, axis=0, kind="stable")[: is_new.sum(axis=0).max()]
        start = np.where(np.take_along_axis(is_new, rows, axis=0), (rows + 1) * order_quantity, np.inf)
        start[0] = 0.0
        return cls(start, np.zeros(start.shape), np.take_along_axis(prices, rows, axis=0))

    @property
    def end(self) -> FloatArray:
        return np.vstack([self.start[1:], np.full(self.start.shape[1], np.inf)])

    def price(self, units: FloatArray) -> FloatArray:
        """The mean price of so many units."""
        band = sum(reaches(units, start) for start in self.start) - 1
        at = band, np.arange(self.start.shape[1])
        return np.asarray(self.each[at] + self.fixed[at] / np.maximum(units, 1e-300))
