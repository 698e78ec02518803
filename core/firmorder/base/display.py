"""Numbers and tables as people read them, in a terminal or a page."""

import html
import math
import unicodedata
from collections.abc import Iterable, Sequence
from functools import singledispatch

import attrs


def printable(text: object) -> str:
    """Users' text with control characters spelt out, so that it cannot steer a terminal."""
    steering = ("Cc", "Cs", "Zl", "Zp")
    return "".join(
        ascii(char)[1:-1]
        if unicodedata.category(char) in steering
        or "\u202a" <= char <= "\u202e"
        or "\u2066" <= char <= "\u2069"
        else char
        for char in str(text)
    )


def money(value: float, decimals: int | None = None) -> str:
    decimals = decimals_for(value) if decimals is None else decimals
    return f"{value:,.{decimals}f}" if abs(value) >= 10_000 else f"{value:.{decimals}f}"


def decimals_for(value: float, digits: int = 3) -> int:
    """Two decimals, or enough to show that many digits of a small value."""
    return 2 if value == 0 else min(10, max(2, digits - 1 - math.floor(math.log10(abs(value)))))


def amount(value: float) -> str:
    return money(value).rstrip("0").rstrip(".")


def percent(share: float) -> str:
    """Never rounded up to 100%."""
    if share == 1:
        return "100%"
    if 0.9999 < share < 1:
        return ">99.99%"
    return f"{share:.2%}" if 0.995 < share < 1 or 0 < abs(share) < 0.005 else f"{share:.1%}"


def counted(value: float, noun: str) -> str:
    return f"{amount(value)} {noun}{'' if amount(value) == '1' else 's'}"


@attrs.frozen
class Grid:
    """A small table of text. The first ``labels`` columns are aligned left, and the rest right."""

    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int = 0
    marked: int | None = None

    def text(self) -> str:
        cells = [[printable(cell) for cell in row] for row in (self.headers, *self.rows)]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        return "\n".join(
            "  ".join(
                cell.ljust(width) if at < self.labels else cell.rjust(width)
                for at, (cell, width) in enumerate(zip(row, widths, strict=True))
            ).rstrip()
            for row in cells
        )

    def html(self) -> str:
        sides = ["left" if at < self.labels else "right" for at in range(len(self.headers))]

        def line(tag: str, row: Sequence[str], marked: bool = False) -> str:
            cells = "".join(
                f'<{tag} style="text-align:{side}">{html.escape(printable(cell))}</{tag}>'
                for side, cell in zip(sides, row, strict=True)
            )
            return (
                f'<tr class="best" style="font-weight:bold">{cells}</tr>' if marked else f"<tr>{cells}</tr>"
            )

        body = "\n".join(line("td", row, at == self.marked) for at, row in enumerate(self.rows))
        return f"<table><thead>{line('th', self.headers)}</thead><tbody>\n{body}\n</tbody></table>"


@attrs.frozen(repr=False)
class Page:
    """A result as HTML, with no script and nothing from the network.

    ``whole`` is a page of its own. ``body`` can stand in another page that has the sheet ``style``.
    """

    title: str
    body: str
    style: str
    whole: str


#: A paragraph's lines, or a table.
Block = Sequence[str] | Grid


def as_text(blocks: Iterable[Block]) -> str:
    parts = (b.text() if isinstance(b, Grid) else "\n".join(map(printable, b)) for b in blocks)
    return "\n\n".join(part for part in parts if part)


def as_html(blocks: Iterable[Block]) -> str:
    return "\n".join(
        b.html() if isinstance(b, Grid) else f"<p>{'<br>'.join(map(html.escape, b))}</p>" for b in blocks if b
    )


@singledispatch
def blocks_of(result: object) -> list[Block]:
    """What is said of a result. The output package registers each kind of result."""
    raise NotImplementedError


class Shown:
    """A result that prints well in a terminal and in a notebook."""

    __slots__ = ()

    def __repr__(self) -> str:
        return as_text(blocks_of(self))

    def _repr_html_(self) -> str:
        return as_html(blocks_of(self))
