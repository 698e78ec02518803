"""Running a search on the cost model, and taking the best of what it costed."""

from collections.abc import Sequence

import attrs
import numpy as np

from firmorder.base.arrays import TIE, BoolArray, FloatArray, IntArray
from firmorder.interfaces.search import SearchStrategy
from firmorder.model.cost import CostModel
from firmorder.model.guard import blaming, expect


@attrs.frozen(eq=False)
class Decision:
    """A search's outcome for each item. ``costs`` is infinite where the search did not look."""

    search: SearchStrategy
    orders: IntArray
    tied: BoolArray
    costs: FloatArray
    proven: BoolArray
    steps: list[dict[str, float]]


def decide(model: CostModel, searches: Sequence[SearchStrategy], *, trace: bool = False) -> Decision:
    """Run the first of the searches that is exact for these items, or else the last."""
    objective = model.objective(trace=trace)
    for search in searches:
        with blaming(search, "is_exact"):
            proven = np.broadcast_to(np.asarray(search.is_exact(objective), dtype=bool), len(model.items))
        if proven.all():
            break
    with blaming(search, "search"):
        search.search(objective)
    costs = objective._costs
    least = costs.min(axis=0)
    expect(search, np.isfinite(least), "costed no candidate; it must call objective.cost() for every item")
    tied = costs <= least * (1 + TIE)
    longest = model.settings.prefer == "longest"
    orders = len(tied) - tied[::-1].argmax(axis=0) if longest else tied.argmax(axis=0) + 1
    return Decision(search, orders, tied, costs, proven, objective._steps)
