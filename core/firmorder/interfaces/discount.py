"""The discount interface."""

from abc import abstractmethod

from firmorder.base.arrays import FloatArray
from firmorder.interfaces.item import Items
from firmorder.interfaces.plugin import Plugin


class DiscountSchedule(Plugin):
    """What the supplier charges for a commitment."""

    @abstractmethod
    def price(self, n: FloatArray, item: Items) -> FloatArray:
        """The mean price per unit over a contract of ``n`` orders.

        ``n`` holds numbers of orders down its first axis, and broadcasts with the item's arrays.
        """

    def minimum_quantity(self, item: Items) -> FloatArray | float:
        """The fewest units that the supplier will contract for."""
        return 0.0

    def lowest_price(self, item: Items) -> FloatArray | float:
        """A floor under the price of any commitment of any Q. It lets a choice of Q be proven sooner."""
        return 0.0
