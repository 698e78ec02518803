"""A run's results in a few lines."""

from collections.abc import Iterator

import polars as pl

from firmorder.base.display import amount, counted, money, percent
from firmorder.base.errors import shown
from firmorder.output.words.prices import told_apart
from firmorder.studies.summary import contests, has_offers, reasons, total_of

_MOST_REASONS, _MOST_SUPPLIERS, _MOST_CONTESTS = 8, 8, 3


def row_counts(results: pl.DataFrame, verb: str) -> Iterator[str]:
    """How many rows were done, and why the others were not."""
    failed = results.filter(pl.col("status") == "error")
    yield f"{verb} {amount(results.height - failed.height)} of {counted(results.height, 'item')}."
    if failed.height:
        yield f"{counted(failed.height, 'row')} in error:"
        found = reasons(failed)
        for reason in found[:_MOST_REASONS]:
            others = f" and {counted(reason.count - 1, 'other')}" * (reason.count > 1)
            yield f"  {reason.item or 'a row with no id'}{others}: {reason.message}"
        if len(found) > _MOST_REASONS:
            yield f"  and {counted(len(found) - _MOST_REASONS, 'other reason')}, in the message column"
    if cautions := results.filter(status="ok")["message"].drop_nulls().len():
        yield f"Read the caution on {counted(cautions, 'row')}, in the message column."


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
            f"worst year in ten at once, the fees would average {money(total.bad_fee, 2)} or more."
        )


def suppliers(results: pl.DataFrame) -> Iterator[str]:
    if not has_offers(results):
        return
    wins, close = contests(results)
    if wins:
        listed = ", ".join(f"{shown(name)} {amount(count)}" for name, count in wins[:_MOST_SUPPLIERS])
        more = len(wins) - _MOST_SUPPLIERS
        yield f"Items won: {listed}{f' and {amount(more)} more' if more > 0 else ''}."
    if close.height:
        yield "The closest contests, by cost a unit (--report has the price that would win):"
    for row in close.head(_MOST_CONTESTS).iter_rows(named=True):
        own, other = told_apart(row["cost_per_unit"], row["runner_up_cost_per_unit"])
        item, winner, rival = (shown(row[key]) for key in ("item", "supplier", "runner_up"))
        yield f"  {item}: {winner} at {own}, then {rival} at {other}"
