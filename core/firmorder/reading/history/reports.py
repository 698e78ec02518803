"""A sales report as plain rows, or the reason why its layout cannot be read."""

import re

import attrs
import numpy as np
import polars as pl

from firmorder.base.errors import InputError, flag
from firmorder.reading.layout.groups import (
    dates_filled_down,
    filled_down,
    orders_filled_down,
    sites_filled_down,
)
from firmorder.reading.layout.headers import REPEAT, is_number, listing, squashed
from firmorder.reading.layout.table import Table
from firmorder.reading.layout.totals import without_sums_over_sites, without_totals
from firmorder.reading.values.dates import read_dates


def ungrouped(table: Table) -> Table:
    _refuse_items_across(table)
    if "item" not in table or not len(table):
        return table
    if "date" not in table:
        table = _from_outline(table)
    if "date" not in table:
        stamps, _ = read_dates([name.replace(REPEAT, "") for name in table.unused()], "day-first")
        periods = [name for name, stamp in zip(table.unused(), stamps, strict=True) if stamp]
        table = without_totals(attrs.evolve(table, numeric=periods), ["item"], periods)
        return without_sums_over_sites(sites_filled_down(table, periods), ["item"], periods)
    if "quantity" not in table:
        return table
    table = without_totals(table, ["item", "date"], ["quantity"])
    table = orders_filled_down(dates_filled_down(filled_down(table, "item", ["date", "quantity"])))
    return without_sums_over_sites(table, ["item", "date"], ["quantity"])


def _from_outline(table: Table) -> Table:
    """A pivot table's compact form has items and dates in one column, each kind under the other."""
    if "quantity" not in table:
        return table
    distinct, codes = table.encoded("item")
    stamps = read_dates(distinct.to_list(), "day-first")[0] + read_dates(distinct.to_list(), "month-first")[0]
    dated = np.array([bool(s and s.grain != "number") for s in stamps]).reshape(2, -1).any(axis=0)
    is_date = pl.Series(np.append(dated & ~distinct.str.contains(r"^\d+$").to_numpy(), False)[codes])
    label, heads = table.trimmed("item"), pl.repeat(False, len(table), eager=True)
    date = label.set(~is_date, None)
    is_year = label.str.contains(r"^(?:19|20)\d\d$").fill_null(False)
    if is_year.any() and not is_year[0] and not date.str.contains(r"\d").any():  # years head their months
        date = label.set(~is_year, None).forward_fill() + " " + date
        heads = is_year | label.str.contains(r"^Qtr ?[1-4]$").fill_null(False)
    item = label.set(is_date | heads, None)
    if is_date[0] and squashed(table.title("item")) == "rowlabels":
        date, heads = date.forward_fill(), is_date
    elif is_date[0] or (is_date | heads).sum() < len(table) / 2:
        return table
    frame = table.frame.with_columns(item=item, date=date)
    table = attrs.evolve(table, frame=frame, headers=table.headers | {"date": table.title("item")})
    return table.take(np.flatnonzero(~heads.to_numpy()))


def _refuse_items_across(table: Table) -> None:
    if "item" in table or "quantity" in table or len(table) < 2 or table.frame.width < 3:
        return
    first, *others = table.frame.columns
    dates = table.trimmed(first).head(50).drop_nulls()
    stamps = read_dates(dates.to_list(), "day-first")[0] or [None]
    is_dated = dates.is_unique().all() and all(stamp and stamp.grain != "number" for stamp in stamps)
    if (is_dated or first == "date") and _of_numbers(table, others) == others:
        raise InputError(
            f"{table.source}: its periods seem to run down the rows and its items across the columns; "
            "transpose it, and head the first column item"
        )


def _of_numbers(table: Table, names: list[str]) -> list[str]:
    return [name for name in names if all(map(is_number, table.trimmed(name).head(50).drop_nulls()))]


def undated(table: Table, headers: list[str]) -> InputError:
    """No mapping can help a table whose every other column holds numbers, so its headers are at fault."""
    numeric = _of_numbers(table, headers)
    numbered = [name for name in numeric if re.search(r"\d", name)]
    if len(numeric) > max(5, len(headers) - 3) or len(numbered) > 2:
        return InputError(
            f"its periods seem to stand across the columns {listing(numeric[:3])} and on, but those are no "
            "dates; head each like 2025-01, 2025-W05, Jan or 1"
        )
    return InputError(
        f"has neither a date column nor columns headed by periods, only {listing(headers) or 'item'}; map "
        f"yours with {flag('column', 'date=HEADER')} and {flag('column', 'quantity=HEADER')}, or head each "
        "period like 2025-01"
    )
