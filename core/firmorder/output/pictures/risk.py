"""The net saving against the term's demand, over that demand's distribution."""

import numpy as np
from matplotlib.axes import Axes

from firmorder.base.display import counted
from firmorder.output.pictures.canvas import BLUE, INK, RED, Canvas
from firmorder.output.words.risk import chance, units
from firmorder.solver.solution import Risk, Solution

_LIKELY, _SHORT = "#D9DEE3", "#A9B2BB"
#: The share of the picture's height that the distribution takes.
_PEAK = 0.42


def draw(best: Solution, risk: Risk, canvas: Canvas) -> Axes:
    (ax,) = canvas.panels(1, 1, 3.9 if canvas.is_wide else 4.6)
    demand, saving = np.array(risk.demands), np.array(risk.net_savings)
    least = counted(best.curve[0].orders, "order")
    if saving.any():
        ax.plot(demand, saving, color=BLUE, lw=2, label="net saving")
        ax.axhline(0, color=INK, lw=0.7)
        ax.set(ylabel=f"net saving against {least}")
    else:
        ax.set(yticks=[], ylabel=f"no saving or loss\nagainst {least}")
    ax.axvline(
        best.committed_quantity,
        color=INK,
        lw=1,
        ls="--",
        label=f"committed: {units(best.committed_quantity)}",
    )
    if risk.break_even_demand is not None:
        loss = f"a loss below {units(risk.break_even_demand)}"
        ax.plot(demand, np.where(saving < 0, saving, np.nan), color=RED, lw=2, label=loss)
    _distribution(ax, best, risk, _PEAK if saving.any() else 2 * _PEAK)
    ax.ticklabel_format(useOffset=False)
    ax.set(xlabel="demand within the term", xlim=(0, demand[-1]))
    canvas.legend([ax], columns=(3, 1))
    return ax


def _distribution(ax: Axes, best: Solution, risk: Risk, peak: float) -> None:
    if not risk.term_demand_sd:
        ax.axvline(risk.term_demand, color=_SHORT, lw=4, zorder=0, label="demand, taken as certain")
        return
    edges = np.linspace(0, risk.demands[-1], len(risk.demands))
    likelihood = np.diff(np.interp(edges, risk.demands, risk.chances))
    # A very uncertain demand has a spike at zero, which would flatten the rest.
    height = peak * np.minimum(likelihood / (likelihood[4:].max() or 1), 1)
    middle = (edges[1:] + edges[:-1]) / 2
    for shown, colour, label in (
        (middle > 0, _LIKELY, "how likely each demand is"),
        (middle < best.committed_quantity, _SHORT, f"falling short: {chance(best.unused_chance)}"),
    ):
        ax.fill_between(
            middle[shown],
            height[shown],
            color=colour,
            lw=0,
            zorder=0,
            transform=ax.get_xaxis_transform(),
            label=label,
        )
