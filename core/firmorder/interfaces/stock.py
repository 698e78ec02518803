"""The stock interface: the stock, shortage and service that follow from a reorder point."""

from abc import abstractmethod
from collections.abc import Iterable
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from firmorder.base.arrays import FloatArray
from firmorder.interfaces.cycle import Cycle
from firmorder.interfaces.item import Items
from firmorder.interfaces.plugin import Plugin


class StockModel(Plugin):
    """What happens in one order cycle, if Q is ordered whenever stock on hand and on order is down to s.

    ``s`` has one value for each cycle. No figure may be negative, and service may not fall as ``s`` rises.
    """

    #: Whether unmet demand waits. If not, it is lost.
    demand_waits: ClassVar[bool] = False
    #: For speed: whether `shortage` rises with the sd wherever the demand's loss does.
    shortage_rises_with_sd: ClassVar[bool] = False
    #: For speed: the fill rate from which it does so anyway, if the demand has standard orders.
    rises_from_fill_rate: ClassVar[float | None] = None
    #: For speed: whether `shortage` and `cycle_service` are just the loss and the cdf of lead-time demand,
    #: and nothing else depends on its sd.
    is_plain: ClassVar[bool] = False
    #: For the dichotomous search: whether the cost of a cycle is convex in ``s``.
    cost_is_convex: ClassVar[bool] = False

    @abstractmethod
    def shortage(self, s: FloatArray, cycle: Cycle) -> FloatArray:
        """LS, the units that find no stock."""

    @abstractmethod
    def cycle_service(self, s: FloatArray, cycle: Cycle) -> FloatArray:
        """The chance that there are none."""

    @abstractmethod
    def stock_held(self, s: FloatArray, shortage: FloatArray, cycle: Cycle) -> FloatArray:
        """H, the mean stock on hand times the length of the cycle."""

    def least_stock_held(self, s: FloatArray, mean: FloatArray, item: Items) -> FloatArray:
        """For speed: a floor under `stock_held` at any reorder point from ``s`` up, whatever the sd.

        Here ``s`` is shaped (orders, items). Per unit ordered, the floor may not fall as Q rises.
        """
        return np.zeros_like(s)

    def waiting_charge(self, s: FloatArray, cycle: Cycle) -> FloatArray | float:
        """Money owed for the time that demand waits. It is part of ``shortage_cost``."""
        return 0.0

    def other_cost(
        self, s: FloatArray, held: FloatArray, price: FloatArray, cycle: Cycle
    ) -> FloatArray | float:
        """Any further cost of the cycle, such as carbon or spoilage. ``held`` is `stock_held`."""
        return 0.0

    def cycle_length(self, shortage: FloatArray, cycle: Cycle) -> FloatArray:
        """The length that `stock_held` takes a cycle to have."""
        return cycle.item.order_quantity / cycle.item.demand_rate

    def time_between_reviews(self) -> float:
        """For the simulation. With 0, stock is watched all the time."""
        return 0.0

    def cost_of_waiting(self) -> float:
        """For the simulation: the money per unit and time unit that is behind `waiting_charge`."""
        return 0.0

    def approximations(self, cycle: Cycle) -> Iterable[tuple[str, ArrayLike]]:
        """Cautions that the model fits only roughly, each with whether it concerns each cycle."""
        return ()

    def finer_model(self) -> "StockModel | None":
        """One with a likelier `shortage`. A note points to it where the fill rate looks overstated."""
        return None
