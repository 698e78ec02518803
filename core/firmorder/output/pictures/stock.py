"""Stock through one simulated contract."""

from matplotlib.axes import Axes

from firmorder.base.arrays import FloatArray
from firmorder.base.display import amount
from firmorder.output.pictures.canvas import BLUE, ORANGE, RED, Canvas, as_plain
from firmorder.studies.simulation.result import Simulation


def draw(simulation: Simulation, path: FloatArray, canvas: Canvas) -> Axes:
    (ax,) = canvas.panels(1, 1, 3.8)
    time, on_hand, position = path
    reorder_point, unit = simulation.contract.reorder_point, simulation.problem.model.time_unit
    ax.plot(time, position, color=ORANGE, lw=1, label="on hand and on order")
    ax.plot(time, on_hand, color=BLUE, lw=1.5, label="on hand")
    ax.axhline(reorder_point, color=RED, ls="--", lw=1, label=f"reorder point, {amount(reorder_point)}")
    ax.set(xlabel=f"time ({unit}s)" if unit else "time", ylabel="units", ylim=(0, 1.2 * position.max()))
    ax.margins(x=0)
    ax.legend(loc="upper center", ncols=3, frameon=False, fontsize="small")
    if simulation.problem.name and canvas.given is None:
        ax.set_title(as_plain(simulation.problem.name))
    return ax
