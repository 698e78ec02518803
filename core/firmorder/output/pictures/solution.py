"""The pictures of one solution, alone or stacked."""

from matplotlib.axes import Axes

from firmorder.base.errors import InputError
from firmorder.output.pictures import costs, landscape, risk
from firmorder.output.pictures.canvas import Canvas, as_plain
from firmorder.solver.solution import Solution
from firmorder.studies.landscape import Landscape

_HEIGHTS = {"cost": 5.0, "risk": 3.4, "quantity": 3.6}


def kinds_for(best: Solution) -> list[str]:
    applies = {"cost": True, "risk": best.risk, "quantity": best.quantity}
    return [kind for kind in applies if applies[kind]]


def draw(
    best: Solution, around: Landscape | None, canvas: Canvas, kind: str | None, label: str | None
) -> Axes:
    """With no kind, a figure of our own has every picture that applies."""
    kinds = kinds_for(best)
    if kind or label or canvas.given or len(kinds) == 1:
        first = draw_one(best, around, canvas, kind or ("total" if label else "cost"), label)
    else:
        parts = canvas.stacked([_HEIGHTS[kind] for kind in kinds])
        first, *_ = (draw_one(best, around, part, kind) for part, kind in zip(parts, kinds, strict=True))
    if best.problem.name and canvas.given is None:
        first.figure.suptitle(as_plain(best.problem.name), wrap=True)
    return first


def draw_one(
    best: Solution, around: Landscape | None, canvas: Canvas, kind: str, label: str | None = None
) -> Axes:
    if kind == "risk":
        if best.risk is None:
            raise InputError(
                "there is no risk to draw without a term; set clause.plugin, such as take-or-pay"
            )
        return risk.draw(best, best.risk, canvas)
    if kind == "quantity":
        if around is None:
            raise InputError(
                "the order quantity was given, so there is no choice to draw; set order_quantity to best"
            )
        return landscape.draw(best, around, canvas)
    return costs.draw(best, canvas, kind, label)
