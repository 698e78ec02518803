"""A backtest's scores."""

from typing import Any

from firmorder.base.display import Block, Grid, blocks_of, counted, percent
from firmorder.studies.backtest.result import Backtest

_LABELS = {"fitted": "fitted", "textbook": "textbook", "paper": "paper's λ = 0.5"}


@blocks_of.register
def backtest_blocks(test: Backtest) -> list[Block]:
    def cells(score: dict[str, Any]) -> list[str]:
        return [percent(score["service"]), f"{score['stock']:,.2f}", f"{score['pinball_loss']:.4f}"]

    headers = ["service", "stock", "pinball loss"]
    overall = [
        [
            _LABELS[rule],
            *cells(score),
            "" if score["loss_ratio"] is None else f"{score['loss_ratio']:.3f}",
        ]
        for rule, score in test.rules.items()
    ]
    by_order = [
        [_LABELS[rule] * (score["order"] == 1), str(score["order"]), *cells(score)]
        for rule, scores in test.rules.items()
        for score in scores["by_order"]
    ]
    return [
        [
            f"{counted(test.items, 'item')} fitted on {counted(test.fitted_periods, test.period)}, and "
            f"scored on the next {counted(test.orders, 'lead time')} of "
            f"{counted(test.lead_periods, test.period)}.",
            f"The target is {percent(test.target_cycle_service)} of lead times with no shortage. "
            "Stock is what is left when an order arrives; a lower loss is better.",
            *[f"Left out, for blanks or no earlier demand: {counted(test.left_out, 'item')}."]
            * (test.left_out > 0),
        ],
        Grid(["rule", *headers, "loss ÷ textbook's"], overall, labels=1),
        Grid(["rule", "order", *headers], by_order, labels=1),
    ]
