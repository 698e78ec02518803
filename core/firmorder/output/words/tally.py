"""A run's results in a few lines."""

from collections.abc import Iterator

import polars as pl

from firmorder.analysis.summary import reasons, total_of
from firmorder.base.display import amount, counted, money, percent

_MOST_REASONS = 8


def row_counts(results: pl.DataFrame, verb: str) -> Iterator[str]:
    """How many rows were done, and why the others were not."""
    failed = results.filter(pl.col("status") == "error")
    yield f"{verb} {amount(results.height - failed.height)} of {counted(results.height, 'item')}."
    if failed.height:
        yield f"{counted(failed.height, 'row')} in error:"
        found = reasons(failed)
        for reason in found[:_MOST_REASONS]:
            yield f"  {amount(reason.count)} like {reason.item or 'a row with no id'}: {reason.message}"
        if len(found) > _MOST_REASONS:
            yield f"  and {counted(len(found) - _MOST_REASONS, 'other reason')}, in the message column"
    if cautions := results.filter(status="ok")["message"].drop_nulls().len():
        yield f"{counted(cautions, 'row')} with a caution in the message column."


def savings(results: pl.DataFrame) -> Iterator[str]:
    total = total_of(results)
    if total.baseline:
        yield (
            f"Saving against the least commitment on offer: {money(total.saving)} over the "
            f"{'terms' if total.with_term == total.items else 'contracts'} ({percent(total.saved_share)})."
        )
    if total.with_term:
        yield (
            f"That is after expected fees of {money(total.fee, 2)} for falling short. If every item had its "
            f"bad year (one in ten) at once, the fees would be {money(total.bad_fee, 2)}."
        )
