"""Where pictures are drawn, and the look that they share."""

import io
from typing import Any

import attrs
import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from firmorder.base.display import printable

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, RED, PURPLE, INK, SHADE = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#222222",
    "#F0F2F4",
)


@attrs.frozen
class Canvas:
    """The caller's axes, or else a figure of our own; ``managed`` leaves that to pyplot, to be shown."""

    given: Axes | None = None
    managed: bool = False
    width: float = 7.5

    def panels(self, rows: int, columns: int, height: float, **layout: Any) -> list[Axes]:
        if self.given is not None:
            return [self.given]
        size = (max(self.width, 3.4 * columns + 1) if columns > 1 else self.width, height)
        if self.managed:
            import matplotlib.pyplot as plt

            figure = plt.figure(figsize=size, layout="constrained")
        else:
            figure = Figure(figsize=size, layout="constrained")
        panels: list[Axes] = list(figure.subplots(rows, columns, squeeze=False, **layout).flat)
        for ax in panels:
            ax.spines[["top", "right"]].set_visible(False)
        return panels


def as_plain(text: object) -> str:
    """Users' text, with no dollar sign left to start a formula."""
    return printable(text).replace("$", r"\$")


def rendered(ax: Axes, kind: str) -> bytes:
    figure = ax.get_figure(root=True)
    assert figure is not None
    buffer = io.BytesIO()
    # With no date and fixed ids, the same picture is the same file.
    with matplotlib.rc_context({"svg.hashsalt": "firmorder"}):
        figure.savefig(buffer, format=kind, dpi=130, metadata={"Date": None} if kind == "svg" else None)
    return buffer.getvalue()
