"""Finding the header row, and matching headers to keys."""

import re
import unicodedata
from collections.abc import Collection, Sequence

from firmorder.base.notation import read_number

#: How far down a sheet the header may be.
TOP_ROWS = 60

Row = Sequence[str | float | None]


def squashed(header: object) -> str:
    """A header without its case, spacing and punctuation: ``List Price`` is ``list_price``."""
    return re.sub(r"[\s_.\-\u200b\ufeff]+", "", unicodedata.normalize("NFKC", str(header)).casefold())


def filled(row: Row) -> list[str | float]:
    return [cell for cell in row if cell is not None and str(cell).strip()]


def is_number(cell: str | float) -> bool:
    return isinstance(cell, float) or read_number(cell) is not None


def find_header(rows: Sequence[Row], known: Collection[str]) -> tuple[int, tuple[int, int]]:
    """The header's position among the top rows, and a score that is higher for a likelier table.

    It is the first row with the most known names. Among equals, it is the first about as wide as the
    table, which a title is not.
    """
    widths = [len(filled(row)) for row in rows]
    usual = sorted(filter(None, widths))[sum(map(bool, widths)) // 2] if any(widths) else 0
    scores = [
        (len({squashed(cell) for cell in filled(row)} & set(known)), min(width, usual))
        for row, width in zip(rows, widths, strict=True)
    ]
    best = max(scores, default=(0, 0))
    return (scores.index(best) if scores else 0), best
