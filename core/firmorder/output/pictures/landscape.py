"""The cost per unit over both the order quantity and the number of orders."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.ticker import MaxNLocator

from firmorder.base.display import amount, counted
from firmorder.output.pictures.canvas import RED, Canvas
from firmorder.output.words.prices import unit_price
from firmorder.solver.solution import Solution
from firmorder.studies.landscape import Landscape


def draw(best: Solution, around: Landscape, canvas: Canvas) -> Axes:
    (ax,) = canvas.panels(1, 1, 4.2)
    cost = around.cost_per_unit
    # The scale is finest near the best, and stops short of the dearest contracts.
    scale = PowerNorm(0.6, np.nanmin(cost), min(np.nanquantile(cost, 0.85), 1.15 * best.cost_per_unit))
    cells = ax.pcolormesh(
        _edges(around.quantities, best.order_quantity / 2),
        _edges(around.orders, 0.5),
        cost,
        cmap=colormaps["Blues_r"],
        norm=scale,
        rasterized=True,
    )
    chosen = f"{counted(best.orders, 'order')} of {amount(best.order_quantity)}"
    ax.plot(
        best.order_quantity,
        best.orders,
        "o",
        ms=11,
        color=RED,
        mfc="white",
        mew=2,
        clip_on=False,
        label=f"best: {chosen}, at {unit_price(best.cost_per_unit)} a unit",
    )
    ax.set(xlabel="units in one order", ylabel="orders committed", facecolor="#BBBBBB")
    ax.yaxis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))
    bar = ax.figure.colorbar(
        cells, cax=ax.inset_axes((1.02, 0, 0.03, 1)), label="cost per unit", extend="max"
    )
    bar.formatter.set_useOffset(False)  # type: ignore[attr-defined]
    canvas.legend([ax], columns=(1, 1))
    return ax


def _edges(centres: np.ndarray, margin_if_alone: float) -> np.ndarray:
    halves = np.diff(centres) / 2 if len(centres) > 1 else np.array([margin_if_alone])
    return np.concatenate([[centres[0] - halves[0]], centres[:-1] + halves, [centres[-1] + halves[-1]]])
