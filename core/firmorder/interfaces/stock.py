"""The stock interface: the stock, shortage and service that follow from a reorder point."""

from abc import abstractmethod
from typing import ClassVar, Protocol

import attrs
import numpy as np

from firmorder.base.arrays import FloatArray, IntArray
from firmorder.interfaces.item import Items, some_items
from firmorder.interfaces.plugin import Plugin


class _Demand(Protocol):
    discrete: bool

    def ask(
        self, method: str, s: FloatArray, mean: FloatArray, sd: FloatArray, rows: IntArray
    ) -> FloatArray: ...


@attrs.frozen(eq=False)
class Cycle:
    """The order cycles that a stock model is asked about. Each array has one value for each.

    Attributes
    ----------
    item
        Each cycle's item.
    mean, sd
        Of the demand in its lead time.
    forecast_sd
        That sd without what ``lead_time_sd`` adds.
    """

    item: Items
    mean: FloatArray
    sd: FloatArray
    forecast_sd: FloatArray
    _demand: _Demand
    _rows: IntArray

    @property
    def discrete(self) -> bool:
        """Whether demand comes in whole units."""
        return self._demand.discrete

    def loss(self, s: FloatArray, mean: FloatArray | None = None, sd: FloatArray | None = None) -> FloatArray:
        """E[max(X − s, 0)] of lead-time demand, or of the member of its family with another mean and sd."""
        return self._ask("loss", s, mean, sd)

    def cdf(self, s: FloatArray, mean: FloatArray | None = None, sd: FloatArray | None = None) -> FloatArray:
        """P(X ≤ s), likewise."""
        return self._ask("cdf", s, mean, sd)

    def take(self, at: IntArray) -> "Cycle":
        """The cycles at these positions, which may repeat."""
        item, rows = some_items(self.item, at), self._rows[at]
        return Cycle(item, self.mean[at], self.sd[at], self.forecast_sd[at], self._demand, rows)

    def _ask(self, method: str, s: FloatArray, mean: FloatArray | None, sd: FloatArray | None) -> FloatArray:
        mean, sd = self.mean if mean is None else mean, self.sd if sd is None else sd
        return self._demand.ask(method, s, mean, sd, self._rows)


class StockModel(Plugin):
    """What happens in one order cycle, if Q is ordered whenever stock on hand and on order is down to s.

    ``s`` has one value for each cycle. No figure may be negative, and service may not fall as ``s`` rises.
    """

    #: Whether unmet demand waits. If not, it is lost.
    demand_waits: ClassVar[bool] = False
    #: For speed: whether `shortage` rises with the sd wherever the demand's loss does.
    shortage_rises_with_sd: ClassVar[bool] = False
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
