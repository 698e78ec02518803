"""The search interface, and the objective that a search works on."""

from abc import abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from firmorder.base.arrays import TIE, BoolArray, FloatArray, IntArray, cells, read_only
from firmorder.interfaces.plugin import Plugin


class Costed(NamedTuple):
    """The candidates that a search looked at. They are few, so they are kept as lists."""

    n: IntArray
    item: IntArray
    cost: FloatArray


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
        self._seen = np.zeros(bound.shape, dtype=bool)
        self._asked: list[Costed] = []
        self.steps: list[dict[str, float]] = []

    def unimodal(self) -> BoolArray:
        """For each item, whether within a run of equal price the cost never rises and then falls."""
        return self._unimodal()

    def cost(self, n: ArrayLike, item: ArrayLike) -> FloatArray:
        """The total cost of ``n`` orders of the item at position ``item``. Asking twice is free."""
        shape = np.broadcast_shapes(np.shape(n), np.shape(item))
        if 0 in shape:
            return np.empty(shape)
        orders, items = (
            np.broadcast_to(given, shape).astype(np.int64, casting="same_kind").ravel() for given in (n, item)
        )
        if items.min() < 0 or items.max() >= self.bound.shape[1]:
            raise ValueError("it asked about an item that does not exist; see objective.bound.shape")
        at = cells(orders, items, self.bound.shape[1])
        if orders.min() < 1 or orders.max() > len(self.bound) or not self.offered.take(at).all():
            raise ValueError("it asked for the cost of an n that is not on offer; see objective.offered")
        costs = self._evaluate(orders, items)
        new = ~self._seen.take(at)
        self._seen.put(at, True)
        self._asked.append(Costed(orders[new], items[new], costs[new]))
        return costs.reshape(shape)

    def record(self, **columns: ArrayLike) -> None:
        """Add rows to the table that ``--trace`` prints. Does nothing unless a trace was asked for."""
        if self._trace:
            arrays = (np.ravel(array).tolist() for array in np.broadcast_arrays(*columns.values()))
            self.steps += [dict(zip(columns, row, strict=True)) for row in zip(*arrays, strict=True)]

    def costed(self) -> Costed:
        """The candidates that have been costed so far."""
        nothing = Costed(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))
        return Costed(*map(np.concatenate, zip(nothing, *self._asked, strict=True)))


class SearchStrategy(Plugin):
    """A way to find the cheapest n."""

    @abstractmethod
    def search(self, objective: Objective) -> None:
        """Cost, for every item, each n that could win or tie. The cheapest one costed is the answer."""

    def is_exact(self, objective: Objective) -> bool | BoolArray:
        """Whether the search is sure to find the least cost and all its ties: for all items, or for each."""
        return False
