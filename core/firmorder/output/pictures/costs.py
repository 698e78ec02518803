"""Cost and price against the number of orders."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from firmorder.base.display import counted, money
from firmorder.output.pictures.canvas import (
    BLUE,
    GREEN,
    INK,
    ORANGE,
    PURPLE,
    RED,
    SHADE,
    SKY,
    Canvas,
    named_line,
)
from firmorder.output.words.prices import unit_price
from firmorder.output.words.solution import cost_parts, tiers
from firmorder.solver.solution import Solution

_COLOURS = {
    "purchase": BLUE,
    "holding": ORANGE,
    "shortage": GREEN,
    "ordering": PURPLE,
    "clause": RED,
    "other": SKY,
}
_MOST_TIERS = 12


def draw(best: Solution, canvas: Canvas, kind: str, label: str | None = None) -> Axes:
    """On a figure of our own, a second panel has each part's change, which the purchase cost would dwarf."""
    panels = (
        canvas.panels(2, 1, 5.4, sharex=True, height_ratios=[3, 2])
        if kind == "cost"
        else canvas.panels(1, 1, 3.6)
    )
    top, bottom, parts = panels[0], panels[-1], cost_parts(best)
    field = "unit_price" if kind == "price" else "total_cost"
    orders, values = [c.orders for c in best.curve], [getattr(c, field) for c in best.curve]
    style: dict[str, Any] = {"ms": 3.5 if len(orders) <= 60 else 0}
    steps: dict[str, Any] = {"drawstyle": "steps-mid"} if kind == "price" else {}
    if label:
        ring = named_line(top, orders, values, label, **style, **steps).get_color()
    else:
        ring = RED
        top.plot(orders, values, "o-", color=INK, label="price" if steps else "total", **style, **steps)
    chosen = f"best: {counted(best.orders, 'order')} at {money(best.total_cost)}"
    top.plot(
        best.orders, getattr(best, field), "o", color=ring, ms=11, mfc="none", mew=2, zorder=5, label=chosen
    )
    top.margins(y=0.15)
    top.set_ylabel("unit price" if kind == "price" else "total cost per cycle")
    if kind == "cost":
        for part in parts:
            costs = [getattr(c, f"{part}_cost") for c in best.curve]
            start = 0 if top is bottom else costs[0]
            bottom.plot(
                orders, [cost - start for cost in costs], "o-", color=_COLOURS[part], label=part, **style
            )
        change = f"its parts: change\nfrom {counted(orders[0], 'order')}"
        bottom.set_ylabel("cost per cycle" if top is bottom else change)
    for ax in panels:
        _shade_tiers(ax, best, labels=(13 if canvas.is_wide else 6) if ax is top and kind != "price" else 0)
        ax.ticklabel_format(axis="y", useOffset=False)
        ax.xaxis.set_major_locator(MaxNLocator(12, integer=True, min_n_ticks=1))
    bottom.set_xlabel("orders committed")
    canvas.legend(panels, columns=(6 if len(parts) < 5 or kind != "cost" else 4, 2))
    return top


def _shade_tiers(ax: Axes, best: Solution, *, labels: int) -> None:
    """``labels`` is how many prices fit side by side."""
    ax.set_xlim(best.curve[0].orders - 0.5, best.curve[-1].orders + 0.5)
    runs = tiers(best.curve)
    for at, tier in enumerate(runs if len(runs) <= _MOST_TIERS else ()):
        start, end = tier[0].orders - 0.5, tier[-1].orders + 0.5
        if at % 2:
            ax.axvspan(start, end, color=SHADE, zorder=0)
        if len(tier) * labels >= len(best.curve):
            ax.text(
                (start + end) / 2,
                1.01,
                f"at {unit_price(tier[0].unit_price)}",
                transform=ax.get_xaxis_transform(),
                ha="center",
                va="bottom",
                fontsize="small",
                color="#555555",
            )
