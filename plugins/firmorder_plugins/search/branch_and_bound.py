import attrs
import numpy as np

import firmorder as fo


@attrs.frozen
class BranchAndBound(fo.SearchStrategy):
    """Costs commitments in order of a lower bound, until no other can win or tie."""

    name = "branch-and-bound"

    def search(self, objective: fo.Objective) -> None:
        bound, slack = objective.bound, 1 + objective.tie
        items = np.arange(bound.shape[1])
        first = bound.argmin(axis=0)
        least = objective.cost(first + 1, items)
        objective.record(n=first + 1, bound=bound[first, items], cost=least)

        # That one cost rules out most candidates, so only the rest are sorted.
        contenders = bound <= least * slack
        contenders[first, items] = False
        row, item = np.divmod(np.flatnonzero(contenders), len(items))
        order = np.lexsort((bound[row, item], item))
        row, item = row[order], item[order]
        counts = np.bincount(item, minlength=len(items))
        rank = np.arange(len(item)) - (np.cumsum(counts) - counts)[item]

        done = 0
        while len(item):
            done += 1 + done // 32  # one at a time, but in growing batches where the bound is weak
            now = rank < done
            costs = objective.cost(row[now] + 1, item[now])
            objective.record(n=row[now] + 1, bound=bound[row[now], item[now]], cost=costs)
            np.minimum.at(least, item[now], costs)
            keep = ~now & (bound[row, item] <= least[item] * slack)
            row, item, rank = row[keep], item[keep], rank[keep]

    def is_exact(self, objective: fo.Objective) -> bool:
        return True
