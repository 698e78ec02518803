import attrs
import numpy as np

import firmorder as fo


@attrs.frozen
class Exhaustive(fo.SearchStrategy):
    """Costs every commitment on offer."""

    name = "exhaustive"

    def search(self, objective: fo.Objective) -> None:
        row, item = np.nonzero(objective.offered)
        objective.cost(row + 1, item)

    def is_exact(self, objective: fo.Objective) -> bool:
        return True
