"""Ladders that are written across columns or in one cell, as one row for each break."""

import json
import logging
import re
from contextlib import suppress

import attrs
import numpy as np
import polars as pl

from firmorder.base.errors import InputError, shown
from firmorder.reading.cells import break_start
from firmorder.reading.headers import is_number, listing, without_price_units
from firmorder.reading.table import Table

log = logging.getLogger("firmorder")

_QUANTITY = r"(?:min(?:imum)?\.? ?)?(?:qty|quantity|break|moq|menge|from)\.?"
_PRICE = r"(?:unit |net )?(?:price|cost|preis)"
_PAIRED = re.compile(
    rf"(?i)(?:(?:tier|level|break|price) ?(?P<before>\d+)?[ _])?"
    rf"(?:(?P<quantity>{_QUANTITY})(?:[ _](?:break|qty|quantity))?|{_PRICE})[ _#]*(?P<after>\d+)?"
)
_HEADED = re.compile(
    rf"(?i)(?P<price>{_PRICE})?[ _(]*(?P<mark>@|at |for |ab |{_QUANTITY})?[ _]*(?P<break>[\d>≥].*?)"
    r"(?: ?(?P<pieces>pcs?|units?|ea))?\)?"
)
_TIER = re.compile(r"(.*?\d[^:=@]*?)\s*(?:[:@]|(?<!>)=)\s*(.+)")
#: Tier numbers stay below this, and real breaks soon pass it.
_MOST_TIERS = 20


def one_break_a_row(table: Table) -> Table:
    if "orders" in table or "rate" in table:
        return table
    if tiers := _in_pairs(table) or _across(table):
        return _stacked(table, tiers)
    if "quantity" not in table and "price" in table and table.text("price").str.contains("[:=@]").any():
        return _from_cells(table)
    return table


def _in_pairs(table: Table) -> list[tuple[str, str]]:
    """``Qty 1, Price 1, Qty 2, Price 2``, in any order."""
    pairs: dict[str, dict[bool, str]] = {}
    for name in table.frame.columns:
        if (name not in table.headers or name in ("quantity", "price")) and (m := _PAIRED.fullmatch(name)):
            number = m["before"] or m["after"] or ""
            pairs.setdefault(number, {}).setdefault(bool(m["quantity"]), name)
    tiers = [(pair[True], pair[False]) for pair in pairs.values() if len(pair) == 2]
    if "price" in table and "quantity" not in table and tiers and "price" not in dict(tiers).values():
        tiers.insert(0, ("1", "price"))
    is_whole = ("quantity" in table) == ("quantity" in dict(tiers))
    return tiers if is_whole and any(number and len(pair) == 2 for number, pair in pairs.items()) else []


def _across(table: Table) -> list[tuple[str, str]]:
    """``1+, 200+``, ``1-199``, ``Price @ 100`` or ``100 pcs``: each header is its column's break."""
    if "quantity" in table:
        return []
    found = {name: _HEADED.fullmatch(without_price_units(name).strip()) for name in table.unused()}
    breaks = {name: m for name, m in found.items() if m and is_number(break_start(m["break"]))}
    bare = [
        int(m["break"]) for m in breaks.values() if m["break"].isdecimal() and not (m["mark"] or m["pieces"])
    ]
    if (
        len(bare) == len(breaks) > 0
        and max(bare) - min(bare) < len(bare)
        and (len(bare) > 1 or bare[0] < _MOST_TIERS)
    ):
        raise InputError(
            f"{table.source}: its prices stand across the columns {listing(list(breaks))}, which do not say "
            "from what quantity each holds; head them like 1+ and 200+"
        )
    tiers = [(break_start(match["break"]), name) for name, match in breaks.items()]
    has_base = tiers and "price" in table and not {"0", "1"} & set(dict(tiers))
    return [("1", "price"), *tiers] if has_base else tiers


def _stacked(table: Table, tiers: list[tuple[str, str]]) -> Table:
    """Each tier is a break, or else a column of breaks, and a column of prices."""
    height, columns = len(table), table.frame.columns
    paired = [at in columns and at != name for at, name in tiers]
    quantity = [
        table.trimmed(at) if in_column else pl.repeat(at, height, eager=True)
        for (at, _), in_column in zip(tiers, paired, strict=True)
    ]
    price = [table.trimmed(name) for _, name in tiers]
    # A tier that an item does not use is left empty, or has a dash or two zeros.
    unused = [
        (values.is_in(["-", "–", "—"]) | values.is_null()) & (at.is_null() if in_column else True)
        | (at == "0") & values.str.contains(r"^[0.,]+$")
        for at, values, in_column in zip(quantity, price, paired, strict=True)
    ]
    kept = ~np.transpose([blank.fill_null(False).to_numpy() for blank in unused])
    row, tier = np.nonzero(kept)

    def stack(parts: list[pl.Series]) -> pl.Series:
        return pl.concat(parts).gather(tier * height + row)

    spent = list(dict.fromkeys(name for pair in tiers for name in pair if name in columns))
    log.info(f"{table.source}: ladders are read across {listing(list(map(table.title, spent)))}.")
    exact = {
        "quantity": stack(
            [table.stored(at if at_hand else "") for (at, _), at_hand in zip(tiers, paired, strict=True)]
        ),
        "price": stack([table.stored(name) for _, name in tiers]),
    }
    return _with_breaks(
        table.take(row), spent, stack(quantity), stack(price), exact, table.title(tiers[-1][1])
    )


def _from_cells(table: Table) -> Table:
    distinct, codes = table.encoded("price")
    ladders = [*map(_ladder_in, distinct), [(None, None)]]
    tiers = [tier for code in codes.tolist() for tier in ladders[code]]
    row = np.repeat(np.arange(len(table)), [len(ladders[code]) for code in codes.tolist()])
    quantity, price = (pl.Series(values, dtype=pl.String) for values in zip(*tiers, strict=True))
    log.info(f"{table.source}: a ladder is read from each cell of {table.title('price')}.")
    long = _with_breaks(table.take(row), ["price"], quantity, price, {}, table.title("price"))
    unread = (quantity.is_null() & price.is_not_null()).arg_true()
    mend = "write it like 1:0.052;200:0.019, or give a row for each break, with a column quantity"
    errors = {at: f"the ladder in one cell, {shown(price[at])!r}, cannot be read; {mend}" for at in unread}
    return attrs.evolve(long, errors=errors | long.errors)


def _ladder_in(cell: str) -> list[tuple[str | None, str | None]]:
    """``1-199:0.052,200-:0.019``, ``1+ @ 0,52; 200+ @ 0,19``, or a list of records in JSON."""
    if is_number(cell):
        return [("1", cell)]
    with suppress(ValueError, TypeError, AttributeError, StopIteration, RecursionError):
        records = json.loads(cell, parse_float=lambda text: f"{float(text):.12f}", parse_int=str)
        if records:
            return [(_field(r, "from|start|min|qty|quantity"), _field(r, "price|cost")) for r in records]
    for separator in (r"[;|\n]", r",\s", r",(?=[^,]*[:=@])", r"(?<=\d)\s+(?=\d)"):
        parts = [part.strip() for part in re.split(separator, cell) if part.strip()]
        tiers = [match.groups() for part in parts if (match := _TIER.fullmatch(part[:200]))]
        if len(tiers) == len(parts) and all(is_number(break_start(at)) and is_number(p) for at, p in tiers):
            return [(at, price) for at, price in tiers]
    return [(None, cell)]


def _field(record: dict[str, object], names: str) -> str:
    return next(str(value) for key, value in record.items() if re.search(names, key.lower()))


def _with_breaks(
    table: Table,
    spent: list[str],
    quantity: pl.Series,
    price: pl.Series,
    exact: dict[str, pl.Series],
    title: str,
) -> Table:
    return attrs.evolve(
        table,
        frame=table.frame.drop(spent).with_columns(quantity=quantity, price=price),
        exact={name: column for name, column in table.exact.items() if name not in spent} | exact,
        headers=table.headers | {"quantity": "quantity", "price": title},
        free_of_commas=False,
    )
