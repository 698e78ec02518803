"""The search interface, and the objective that a search works on."""

from abc import abstractmethod
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from firmorder.base.arrays import TIE, BoolArray, FloatArray, IntArray, read_only
from firmorder.interfaces.plugin import Plugin


class Objective:
    """The cost of each candidate n for each item. A cost is computed when a search asks for it.

    Attributes
    ----------
    offered, price, bound
        Shaped (orders, items), where row n − 1 is for n orders: whether n is on offer, its unit price,
        and a lower bound on its cost (infinite if it is not on offer).
    tie
        Costs within this share of the least are tied.
    """

    tie = TIE

    def __init__(
        self,
        *,
        offered: BoolArray,
        price: FloatArray,
        bound: FloatArray,
        evaluate: Callable[[IntArray, IntArray], FloatArray],
        unimodal: Callable[[], BoolArray],
        trace: bool = False,
    ) -> None:
        self.offered: BoolArray = np.broadcast_to(offered, bound.shape)
        self.price = read_only(price, bound.shape)
        self.bound = read_only(bound, bound.shape)
        self._evaluate, self._unimodal, self._trace = evaluate, unimodal, trace
        self._costs = np.full(bound.shape, np.inf)
        self._steps: list[dict[str, float]] = []

    def unimodal(self) -> BoolArray:
        """For each item, whether within a run of equal price the cost never rises and then falls."""
        return self._unimodal()

    def cost(self, n: ArrayLike, item: ArrayLike) -> FloatArray:
        """The total cost of ``n`` orders of the item at position ``item``. Asking twice is free."""
        orders, items = np.broadcast_arrays(np.asarray(n), np.asarray(item))
        if (
            np.any(orders < 1)
            or np.any(orders > len(self.bound))
            or not self.offered[orders - 1, items].all()
        ):
            raise ValueError("it asked for the cost of an n that is not on offer; see objective.offered")
        costs = np.array(self._costs[orders - 1, items])
        new = np.isinf(costs)
        if new.any():
            costs[new] = self._costs[orders[new] - 1, items[new]] = self._evaluate(orders[new], items[new])
        return costs

    def record(self, **columns: ArrayLike) -> None:
        """Add rows to the table that ``--trace`` prints. Does nothing unless a trace was asked for."""
        if self._trace:
            arrays = (np.ravel(array).tolist() for array in np.broadcast_arrays(*columns.values()))
            self._steps += [dict(zip(columns, row, strict=True)) for row in zip(*arrays, strict=True)]


class SearchStrategy(Plugin):
    """A way to find the cheapest n."""

    @abstractmethod
    def search(self, objective: Objective) -> None:
        """Cost, for every item, each n that could win or tie. The cheapest one costed is the answer."""

    def is_exact(self, objective: Objective) -> bool | BoolArray:
        """Whether the search is sure to find the least cost and all its ties: for all items, or for each."""
        return False
