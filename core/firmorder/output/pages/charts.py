"""A picture inside a page, drawn once for a desk and once for a phone."""

import base64
from collections.abc import Callable

from matplotlib.axes import Axes

from firmorder.output.pictures.canvas import Canvas, rendered

_WIDTHS = {"wide": 7.5, "narrow": 4.2}


def chart(draw: Callable[[Canvas], Axes]) -> dict[str, str]:
    """What the template ``picture.html`` takes."""
    drawn = {size: rendered(draw(Canvas(width=width)), "svg") for size, width in _WIDTHS.items()}
    return {size: base64.b64encode(svg).decode() for size, svg in drawn.items()}
