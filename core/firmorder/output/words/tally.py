"""A run's results in a few lines."""

import re
from collections import Counter
from collections.abc import Iterator

import polars as pl

from firmorder.base.display import amount, counted, money, percent

_MOST_REASONS = 8


def row_counts(results: pl.DataFrame, verb: str) -> Iterator[str]:
    """How many rows were done, and why the others were not."""
    failed = results.filter(pl.col("status") == "error")
    yield f"{verb} {amount(results.height - failed.height)} of {counted(results.height, 'item')}."
    if failed.height:
        yield f"{counted(failed.height, 'row')} in error:"
        # Messages that differ only in their figures and quoted values have one reason.
        reasons = [re.sub(r"'[^']*'|[-+]?\d[\d.,e+-]*", "", message) for message in failed["message"]]
        counts = Counter(reasons)
        for reason, count in counts.most_common(_MOST_REASONS):
            first = failed.row(reasons.index(reason), named=True)
            yield f"  {amount(count)} like {first['item'] or 'a row with no id'}: {first['message']}"
        if len(counts) > _MOST_REASONS:
            yield f"  and {counted(len(counts) - _MOST_REASONS, 'other reason')}, in the message column"
    if cautions := results.filter(status="ok")["message"].drop_nulls().len():
        yield f"{counted(cautions, 'row')} with a caution in the message column."


def savings(results: pl.DataFrame) -> Iterator[str]:
    saving, cost = (float((results[name] * results["orders"]).sum()) for name in ("saving", "total_cost"))
    if cost + saving:
        yield (
            f"Saving against the least commitment on offer: {money(saving)} over the contracts "
            f"({percent(saving / (cost + saving))})."
        )
