"""The pictures of one solution, alone or stacked."""

from matplotlib.axes import Axes

from firmorder.base.errors import InputError
from firmorder.output.pictures import costs, risk
from firmorder.output.pictures.canvas import Canvas, as_plain
from firmorder.solver.solution import Solution

_HEIGHTS = {"cost": 5.0, "risk": 3.4}


def draw(best: Solution, canvas: Canvas, kind: str | None, label: str | None) -> Axes:
    """With no kind, a figure of our own has every picture that applies."""
    kinds = ["cost", "risk"] if best.risk else ["cost"]
    if kind or label or canvas.given or len(kinds) == 1:
        first = draw_one(best, canvas, kind or ("total" if label else "cost"), label)
    else:
        parts = canvas.stacked([_HEIGHTS[kind] for kind in kinds])
        first, *_ = (draw_one(best, part, kind) for part, kind in zip(parts, kinds, strict=True))
    if best.problem.name and canvas.given is None:
        first.figure.suptitle(as_plain(best.problem.name), wrap=True)
    return first


def draw_one(best: Solution, canvas: Canvas, kind: str, label: str | None = None) -> Axes:
    if kind != "risk":
        return costs.draw(best, canvas, kind, label)
    if best.risk is None:
        raise InputError("there is no risk to draw without a term; set clause.plugin, such as take-or-pay")
    return risk.draw(best, best.risk, canvas)
