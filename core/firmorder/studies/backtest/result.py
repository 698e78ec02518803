"""Scoring reorder points on held-out demand, and showing the scores."""

from typing import Any

import attrs
import numpy as np

from firmorder.base.arrays import FloatArray
from firmorder.base.display import Shown


def score_of(points: FloatArray, windows: FloatArray, scale: FloatArray, target: float) -> dict[str, Any]:
    left = points - windows
    measures = {
        "service": (left >= 0).mean(axis=1),
        "stock": np.maximum(left, 0).mean(axis=1),
        "pinball_loss": (np.maximum(-target * left, (1 - target) * left) / scale).mean(axis=1),
    }
    by_order = [
        {"order": t + 1} | {key: float(v[t]) for key, v in measures.items()} for t in range(len(windows))
    ]
    return {key: float(values.mean()) for key, values in measures.items()} | {"by_order": by_order}


@attrs.frozen(kw_only=True, repr=False)
class Backtest(Shown):
    """How three rules for the reorder point fared on held-out demand.

    Attributes
    ----------
    rules
        For ``fitted``, ``textbook`` and ``paper``: ``service`` (the share of lead times with no shortage),
        ``stock`` (the mean units left when the order arrives), ``pinball_loss`` (each item's over its mean
        lead-time demand + 1), ``loss_ratio`` (that over the textbook's), and the first three ``by_order``.
    items, left_out
        How many items were scored, and how many had blanks, no earlier demand or no solution.
    """

    rules: dict[str, dict[str, Any]]
    items: int
    left_out: int
    period: str
    fitted_periods: int
    lead_periods: int
    orders: int
    target_cycle_service: float

    def to_dict(self) -> dict[str, Any]:
        """What ``firmorder backtest --json`` prints."""
        return attrs.asdict(self)
