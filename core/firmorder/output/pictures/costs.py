"""Cost and price against the number of orders."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from firmorder.base.display import counted, money
from firmorder.output.pictures.canvas import BLUE, GREEN, INK, ORANGE, PURPLE, RED, SHADE, Canvas, as_plain
from firmorder.output.words.solution import tiers, unit_price
from firmorder.solver.solution import Solution

_PARTS = {"purchase": BLUE, "holding": ORANGE, "shortage": GREEN, "ordering": PURPLE}
_MOST_TIERS = 12


def draw(best: Solution, canvas: Canvas, kind: str, *, titled: bool = True, label: str | None = None) -> Axes:
    """On a figure of our own the total gets its own panel, since the parts would dwarf its dips."""
    panels = (
        canvas.panels(2, 1, 5.4, sharex=True, height_ratios=[3, 2])
        if kind == "cost"
        else canvas.panels(1, 1, 3.6)
    )
    top, bottom = panels[0], panels[-1]
    field = "unit_price" if kind == "price" else "total_cost"
    _line(
        top, best, field, None if label else INK, as_plain(label or ("price" if kind == "price" else "total"))
    )
    top.plot(
        best.orders,
        getattr(best, field),
        "o",
        ms=11,
        mfc="none",
        mec=top.lines[-1].get_color() if label else RED,
        mew=2,
        zorder=5,
        label=f"best: {counted(best.orders, 'order')} at {money(best.total_cost)}",
    )
    top.margins(y=0.15)
    top.set_ylabel("unit price" if kind == "price" else "total cost per cycle")
    if kind == "cost":
        for part, colour in _PARTS.items():
            if part != "ordering" or best.ordering_cost:
                _line(bottom, best, f"{part}_cost", colour, part)
        bottom.set_ylabel("cost per cycle" if top is bottom else "its parts")
    for ax in panels:
        _shade_tiers(ax, best, labelled=ax is top and kind != "price")
        ax.ticklabel_format(axis="y", useOffset=False)
        ax.xaxis.set_major_locator(MaxNLocator(12, integer=True, min_n_ticks=1))
    bottom.set_xlabel("orders committed")
    if canvas.given is None:
        top.figure.legend(
            loc="outside lower center", ncols=6 if canvas.width > 6 else 2, frameon=False, fontsize="small"
        )
        if titled and best.problem.name:
            top.figure.suptitle(as_plain(best.problem.name), wrap=True)
    else:
        top.legend(fontsize="small")
    return top


def _line(ax: Axes, best: Solution, field: str, colour: str | None, label: str) -> None:
    style: dict[str, Any] = {"marker": "o", "ms": 3.5} if len(best.curve) <= 60 else {}
    if field == "unit_price":
        style["drawstyle"] = "steps-mid"
    ax.plot(
        [c.orders for c in best.curve],
        [getattr(c, field) for c in best.curve],
        color=colour,
        label=label,
        **style,
    )


def _shade_tiers(ax: Axes, best: Solution, *, labelled: bool) -> None:
    ax.set_xlim(best.curve[0].orders - 0.5, best.curve[-1].orders + 0.5)
    runs = tiers(best.curve)
    for at, tier in enumerate(runs if len(runs) <= _MOST_TIERS else ()):
        start, end = tier[0].orders - 0.5, tier[-1].orders + 0.5
        if at % 2:
            ax.axvspan(start, end, color=SHADE, zorder=0)
        if labelled and len(tier) >= len(best.curve) / 13:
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
