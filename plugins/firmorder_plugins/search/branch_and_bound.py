from itertools import count

import attrs
import numpy as np

import firmorder as fo

_SINGLE_STEPS = 24


@attrs.frozen
class BranchAndBound(fo.SearchStrategy):
    """Costs commitments in order of a lower bound, until no other can win or tie."""

    name = "branch-and-bound"

    def search(self, objective: fo.Objective) -> None:
        bound, slack = objective.bound, 1 + objective.tie
        items = np.arange(bound.shape[1])
        first = (bound == bound.min(axis=0)).argmax(axis=0)  # argmin would copy the whole array
        least = objective.cost(first + 1, items)
        objective.record(n=first + 1, bound=bound[first, items], cost=least)

        # That one cost rules out most candidates, so the rest are kept as a short list.
        contenders = bound <= least * slack
        contenders[first, items] = False
        row, item = np.divmod(np.flatnonzero(contenders), len(items))
        floor = bound[row, item]
        for turn in count():
            if not len(item):
                return
            lowest = least * slack
            np.minimum.at(lowest, item, floor)
            # Where the bound is weak, single steps would take too many turns.
            reach = lowest if turn < _SINGLE_STEPS else lowest + np.maximum(least - lowest, 0) / 8
            now = floor <= reach[item]
            n, whose = row[now] + 1, item[now]
            costs = objective.cost(n, whose)
            objective.record(n=n, bound=floor[now], cost=costs)
            np.minimum.at(least, whose, costs)
            keep = np.flatnonzero(~now & (floor <= least[item] * slack))
            row, item, floor = row[keep], item[keep], floor[keep]

    def is_exact(self, objective: fo.Objective) -> bool:
        return True
