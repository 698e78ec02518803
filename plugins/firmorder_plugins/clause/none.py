import attrs
import numpy as np

import firmorder as fo
from firmorder import FloatArray


@attrs.frozen
class NoClause(fo.Clause):
    """No term: the buyer may take for ever to use a commitment up, as in the paper."""

    name = "none"

    def term_demand(self, item: fo.Items) -> None:
        return None

    def fee(self, demand: FloatArray, commitment: fo.Commitment) -> FloatArray:
        return np.zeros_like(demand * commitment.quantity)
