import attrs
import numpy as np
from numpy.typing import NDArray

import firmorder as fo

Indices = NDArray[np.int64]


@attrs.frozen
class Dichotomous(fo.SearchStrategy):
    """The paper's search: halves each run of equal price, and takes the best run.

    The paper's Step 2 discards the right half when two neighbours cost the same, which is wrong on a
    level stretch. Here the search walks to the end of the stretch before it chooses a side.
    """

    name = "dichotomous"

    def search(self, objective: fo.Objective) -> None:
        item, first, last = _runs(objective)
        low, high = first.copy(), last.copy()
        step = 0
        while len(run := np.flatnonzero(low < high)):
            middle = (low[run] + high[run] + 1) // 2
            left = objective.cost(middle - 1, item[run])
            right = objective.cost(middle, item[run])
            objective.record(
                run=run + 1, step=step, a=low[run], b=high[run], m=middle, **{"TC(m-1)": left, "TC(m)": right}
            )
            beyond = _end_of_level(objective, item[run], middle - 1, high[run], direction=1)
            falls = objective.cost(beyond, item[run]) < left * (1 - _level(objective))
            low[run[falls]], high[run[~falls]] = beyond[falls], middle[~falls] - 1
            step += 1

        costs = objective.cost(low, item)
        objective.record(run=np.arange(len(item)) + 1, a=first, b=last, best=low, **{"TC(best)": costs})
        least = np.full(objective.offered.shape[1], np.inf)
        np.minimum.at(least, item, costs)
        ties = costs <= least[item] * (1 + 2 * _level(objective))
        _end_of_level(objective, item[ties], low[ties], first[ties], direction=-1)
        _end_of_level(objective, item[ties], low[ties], last[ties], direction=1)

    def is_exact(self, objective: fo.Objective) -> NDArray[np.bool_]:
        return objective.unimodal()


def _level(objective: fo.Objective) -> float:
    """Twice the tie tolerance, so that no tie with the least cost lies outside a level stretch."""
    return 2 * objective.tie


def _runs(objective: fo.Objective) -> tuple[Indices, Indices, Indices]:
    """The item, the first n and the last n of every run of equal price."""
    offered, price = objective.offered, objective.price
    joined = offered[1:] & offered[:-1] & (price[1:] == price[:-1])
    starts, ends = offered.copy(), offered.copy()
    starts[1:] &= ~joined
    ends[:-1] &= ~joined
    item, first = np.nonzero(starts.T)
    return item, first + 1, np.nonzero(ends.T)[1] + 1


def _end_of_level(
    objective: fo.Objective, item: Indices, start: Indices, limit: Indices, direction: int
) -> Indices:
    """The first n after ``start`` whose cost differs from it, or ``limit`` if there is none before."""
    level = objective.cost(start, item)
    end = start.copy()
    width = 1
    walking = np.flatnonzero(end != limit)
    while len(walking):
        # Every n is looked at, since a jump could cross the valley and land at the same height.
        steps = np.minimum(np.arange(1, width + 1)[:, None], np.abs(limit - end)[walking])
        n = end[walking] + direction * steps
        differs = (
            np.abs(objective.cost(n, item[walking]) - level[walking]) > _level(objective) * level[walking]
        )
        found = differs.any(axis=0)
        end[walking] = n[np.where(found, differs.argmax(axis=0), -1), np.arange(len(walking))]
        walking = walking[~found & (end[walking] != limit[walking])]
        width *= 2
    return end
