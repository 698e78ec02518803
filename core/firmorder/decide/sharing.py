"""Counting each purchase, and each unit of demand to come, towards one contract alone.

Where contracts for an item overlap, the one that ends first is served first. ``lines`` are the contracts,
each with its position ``at`` and a ``group`` that is the same for those that draw on the same purchases.
"""

import attrs
import numpy as np
import polars as pl

from firmorder.base.arrays import BoolArray, FloatArray


@attrs.frozen(eq=False)
class Taken:
    """``path`` has each purchase that counts: the contract ``at``, the ``day`` and the ``size``."""

    total: FloatArray
    path: pl.DataFrame
    #: The contracts whose item or supplier the ledger has at all.
    is_known: BoolArray
    errors: dict[int, str]


def taken_by(lines: pl.DataFrame, ledger: pl.DataFrame, as_of: int, count: int) -> Taken:
    """Only lines within the term count, and only a named supplier's. There are ``count`` contracts in all."""
    ledger = ledger.with_row_index("line")
    terms = lines.select("at", "group", "item", "start", "end", "commitment", seller="key")
    of_items = terms.drop_nulls("item").join(ledger, on="item").with_columns(size="quantity")
    of_spend = (
        terms.filter(pl.col("item").is_null()).drop("item").join(ledger, left_on="seller", right_on="key")
    )
    pairs = pl.concat([of_items, of_spend.with_columns(size="amount")], how="diagonal")
    is_known = np.isin(np.arange(count), pairs["at"])
    day = pl.col("day")
    is_within = day.is_between("start", "end") & (day < as_of)
    pairs = pairs.filter(is_within.fill_null(True) & (pl.col("seller") == pl.col("key")).fill_null(True))
    fault = pl.col("fault").fill_null(pl.when(pl.col("size").is_null()).then(pl.lit("a line has no figure")))
    unread = pairs.select("at", fault).drop_nulls().unique("at", keep="first")
    errors = {at: f"its purchases cannot be read: {reason}" for at, reason in unread.iter_rows()}

    pairs = pairs.drop_nulls(["day", "size"]).sort("day", "line", "end", "at")
    is_contested = pl.struct("group", "line").is_duplicated().any().over("group")
    path = pairs.filter(~is_contested).select("at", "day", "size")
    path = pl.concat([path, pl.DataFrame(_shared_out(pairs.filter(is_contested)), path.schema, orient="row")])
    return Taken(np.bincount(path["at"], path["size"], count).astype(float), path, is_known, errors)


def _shared_out(pairs: pl.DataFrame) -> list[tuple[int, float, float]]:
    """A purchase fills the contracts in turn, and the last takes what is over.

    A return empties them backwards.
    """
    held: dict[int, float] = {}
    shares = []
    rivals = pairs.group_by("group", "line", maintain_order=True).agg(
        pl.col("day", "size").first(), "at", "commitment"
    )
    for _, _, day, size, contracts, commitments in rivals.iter_rows():
        turns = list(zip(contracts, commitments, strict=True))[:: 1 if size >= 0 else -1]
        for turn, (at, commitment) in enumerate(turns, start=1):
            has = held.get(at, 0.0)
            part = min(size, max((commitment or 0.0) - has, 0.0)) if size >= 0 else max(size, -has)
            part = size if turn == len(turns) else part
            held[at], size = has + part, size - part
            shares.append((at, day, part))
    return shares


def versions(lines: pl.DataFrame) -> pl.Series:
    """Lines that have the same dates and the very same purchases cannot be separate contracts.

    They are one contract at several sizes, such as its tiers, and each is judged as if it were alone.
    """
    alike = ("group", "key", "start", "end", "taken")
    sizes = pl.col("commitment").n_unique().over(alike)
    is_version = (sizes > 1) & (sizes == pl.len().over(alike)) & (pl.col("taken") > 0)
    return lines.select(is_version.fill_null(False)).to_series()


def pace_of(lines: pl.DataFrame, as_of: int) -> tuple[FloatArray, FloatArray]:
    """What each group has taken a day under its running contracts, and over how many days."""
    is_running = (pl.col("start") < as_of) & (pl.col("end") >= as_of)
    days = (as_of - pl.col("start").filter(is_running).min()).over("group")
    found = lines.select(pace=pl.col("taken").filter(is_running).sum().over("group") / days, days=days)
    return found["pace"].to_numpy(), found["days"].fill_null(0).to_numpy()


def claims_on(lines: pl.DataFrame, a_day: FloatArray, as_of: int) -> tuple[FloatArray, BoolArray]:
    """The demand in each contract's term that others take first, and whether one takes its surplus."""
    claimed, passes_on = np.zeros(len(a_day)), np.zeros(len(a_day), dtype=bool)
    running = lines.filter(pl.col("end") >= as_of, pl.col("commitment") > pl.col("taken"))
    running = running.filter(pl.col("group").is_duplicated()).sort("group", "end", "at")
    rows = running.select(
        "group", "at", pl.col("start").clip(as_of), pl.col("end") + 1, pl.col("commitment") - pl.col("taken")
    )
    busy: list[tuple[int, float, float]] = []
    last_group = None
    for group, at, start, after, remaining in rows.iter_rows():
        busy, last_group = busy if group == last_group else [], group
        earlier = [(other, min(until, after) - max(since, start)) for other, since, until in busy]
        days = min(sum(max(overlap, 0.0) for _, overlap in earlier), after - start)
        claimed[at] = days * a_day[at]
        passes_on[[other for other, overlap in earlier if overlap > 0]] = True
        needed = remaining / a_day[at] if a_day[at] > 0 else np.inf
        busy.append((at, start + days, min(start + days + needed, after)))
    return claimed, passes_on
