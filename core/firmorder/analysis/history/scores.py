"""Scoring reorder points on held-out demand, and showing the scores."""

from typing import Any

import attrs
import numpy as np

from firmorder.base.arrays import FloatArray
from firmorder.base.display import Block, Grid, Shown, counted, percent

_LABELS = {"fitted": "fitted", "textbook": "textbook", "paper": "paper's λ = 0.5"}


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

    def _blocks(self) -> list[Block]:
        def cells(score: dict[str, Any]) -> list[str]:
            return [percent(score["service"]), f"{score['stock']:,.2f}", f"{score['pinball_loss']:.4f}"]

        headers = ["service", "stock", "pinball loss"]
        overall = [
            [
                _LABELS[rule],
                *cells(score),
                "" if score["loss_ratio"] is None else f"{score['loss_ratio']:.3f}",
            ]
            for rule, score in self.rules.items()
        ]
        by_order = [
            [_LABELS[rule] * (score["order"] == 1), str(score["order"]), *cells(score)]
            for rule, scores in self.rules.items()
            for score in scores["by_order"]
        ]
        return [
            [
                f"{counted(self.items, 'item')} fitted on {counted(self.fitted_periods, self.period)}, and "
                f"scored on the next {counted(self.orders, 'lead time')} of "
                f"{counted(self.lead_periods, self.period)}.",
                f"The target is {percent(self.target_cycle_service)} of lead times with no shortage. "
                "Stock is what is left when an order arrives; a lower loss is better.",
                *[f"Left out, for blanks or no earlier demand: {counted(self.left_out, 'item')}."]
                * (self.left_out > 0),
            ],
            Grid(["rule", *headers, "loss ÷ textbook's"], overall, labels=1),
            Grid(["rule", "order", *headers], by_order, labels=1),
        ]
