"""Cautions on ladders that can be read, but may not mean what they are taken to."""

import re

import numpy as np

from firmorder.base.arrays import IntArray
from firmorder.base.errors import flag, shown
from firmorder.base.options import Rule
from firmorder.problem.rows import Rows
from firmorder.reading.ids import Match
from firmorder.reading.items import ItemTable
from firmorder.reading.layout.table import Table
from firmorder.reading.prices.meaning import (
    signs_in_a_rate,
)
from firmorder.reading.prices.offer_lines import PRICES, QUANTITIES, Ladders

#: An unused column with such a name may tell apart lines that are not one ladder.
_OF_LADDERS = re.compile(
    r"(?i).*(?:supplier|vendor|currency|active|status|price ?list|uom)(?:.?(?:name|ref|code))?"
    r"|(?:valid|expir).*|unit(?: of measure)?|source|partner|until|effective"
)


def unlike_lines(table: Table, ladders: Ladders) -> dict[str, IntArray]:
    """A caution where the lines of one ladder differ in what may be their supplier, unit or validity."""
    cautions = {}
    for name in filter(_OF_LADDERS.fullmatch, table.unused()):
        codes = table.encoded(name)[1]
        first = np.append(codes[ladders.first_lines(codes >= 0)], -1)[ladders.offer_of_line]
        caution = (
            f"its ladder joins lines that differ in {name}; say what that is with {flag('column')}, or keep "
            f"some with {flag('where')}"
        )
        cautions[caution] = np.flatnonzero((codes >= 0) & (codes != first))
    return cautions


def doubting(table: Table, lines: Rows, ladders: Ladders, items: ItemTable, match: Match) -> Rows:
    """With a caution where the prices look like totals, or the rates like prices."""
    breaks, values, *_ = lines.numbers.values()
    order, offer = ladders.order, ladders.offer_of_line[ladders.order]
    with np.errstate(all="ignore"):  # a number out of range is refused later
        trend = np.where(offer[1:] == offer[:-1], np.diff(breaks[order]) * np.diff(values[order]), 0)
    if PRICES in lines.numbers:
        before, after = (ladders.lines_at(np.flatnonzero(trend > 0) + step) for step in (0, 1))
        with np.errstate(all="ignore"):
            rise = values[after] / values[before]
            slope = np.log(rise) / np.log(breaks[after] / breaks[before])
        caution = "its price rises with the quantity as a line's total would; give the price of one unit"
        return lines.cautioning({caution: after[((slope > 0.5) | (rise > 1.25)) & np.isfinite(slope)]})

    title = table.title("rate")
    mend = (
        f"if it is a price, use {flag('column', f'price={title}')}"
        if QUANTITIES in lines.numbers
        else "check it"
    )
    lines = lines.cautioning(signs_in_a_rate(table, "rate"))
    if table.text("rate").str.contains("%").any():
        return lines
    listed = np.full(match.count + 1, np.nan)
    if "list_price" in items.table:
        listed[match.places] = items.table.numbers("list_price", Rule())[0]
    share = values / np.where(listed > 0, listed, np.nan)[match.lines]
    alone = np.append(ladders.lengths, 0)[ladders.offer_of_line] == 1
    like_prices = [
        ladders.lines_at(np.flatnonzero(trend < 0)),
        np.flatnonzero(alone & (share > 0.5) & (share <= 1) & (values > 0.2)),
    ]
    too_large = {
        line: f"{title} is {shown(values[line])}, or over 100% off; write 10% as 0.1 or, {mend}"
        for line in np.flatnonzero(values > 1).tolist()
    }
    caution = f"its {title} is taken as a share off the list price, but looks like a price; {mend}"
    return lines.rejecting(too_large).cautioning({caution: np.concatenate(like_prices)})
