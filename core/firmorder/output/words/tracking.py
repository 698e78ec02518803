"""Where signed contracts stand, and what to do about each."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from firmorder.base.display import Block, Grid, blocks_of
from firmorder.decide.tracking import Tracking
from firmorder.output.words.assumptions import attention, paragraphs
from firmorder.output.words.deal import Row, tier_table
from firmorder.output.words.plain import chance, day, exactly, number, several, sum_of

if TYPE_CHECKING:
    import polars as pl

_MOST_LISTED = 15


@blocks_of.register
def tracking_blocks(tracking: Tracking) -> list[Block]:
    rows, flagged = by_risk(tracking), [f"- {whom} {what}" for whom, what in needing_attention(tracking)]
    if alone := tracking.contracts.height == rows.height == 1:
        row = rows.row(0, named=True)
        table = tiers_of(tracking, row)
        listed: list[Block] = [[row["advice"], *details(row)], *([table] if table else [])]
    else:
        lines = [f"{name_of(row)}: {row['advice']}" for row in rows.head(_MOST_LISTED).iter_rows(named=True)]
        more = [f"And {rows.height - len(lines):,} with less at risk."] if rows.height > len(lines) else []
        listed = [list(findings(tracking)), lines + more]
    return [
        *listed,
        ["What needs attention:", *flagged] if flagged else [],
        *paragraphs(tracking.assumptions, alone=alone),
    ]


def by_risk(tracking: Tracking) -> "pl.DataFrame":
    """The contracts that could be followed, with their ``row``, from the most money at risk down."""
    rows = tracking.contracts.drop(tracking.carried).with_row_index("row").filter(status="ok")
    at_stake = rows["expected_fee"].fill_null(rows["buy_ahead_saving"].clip(0))
    return rows.sort(at_stake, descending=True, maintain_order=True)


def name_of(row: Row) -> str:
    return str(row["item"] or f"{row['supplier']} ({'rebate' if row['kind'] == 'rebate' else 'spend'})")


def flagged_rows(tracking: Tracking) -> "pl.DataFrame":
    rows = tracking.contracts
    named = rows.select("status", "message", name=rows["item"].fill_null(rows["supplier"]))
    return named.drop_nulls("message").sort("status", maintain_order=True)


def needing_attention(tracking: Tracking) -> list[tuple[str, str]]:
    return list(attention(flagged_rows(tracking), "contract"))


def findings(tracking: Tracking) -> Iterator[str]:
    if not tracking.totals.height:
        yield "No contract can be followed."
    for total in tracking.totals.iter_rows(named=True):
        fee, saving, rebate = (
            sum_of(total[k], total["currency"])
            for k in ("expected_fee", "buy_ahead_saving", "expected_rebate")
        )
        yield (
            f"On {day(tracking.as_of)}, {total['behind']:,} of {several(total['contracts'], 'contract')} "
            f"{'is' if total['behind'] == 1 else 'are'} at risk. If nothing is done, expect fees of {fee}."
            + f" Buying ahead, where that is advised, would gain {saving}." * (total["buy_ahead_saving"] > 0)
            + f" Expect rebates of {rebate}." * (total["expected_rebate"] > 0)
        )


def size(row: Row, value: float) -> str:
    return several(value, "unit") if row["kind"] == "item" else sum_of(value, row["currency"])


def sentence(row: Row) -> str | None:
    """What to do, and by when."""
    if row["status"] != "ok":
        return None

    def money(key: str) -> str:
        return sum_of(row[key], row["currency"])

    end, action = day(row["end"]), row["action"]
    if row["kind"] == "rebate":
        if action == "buy ahead":
            return (
                f"Spend {money('buy_ahead')} early, by {end}, "
                f"to reach the tier at {money('next_tier')}: that earns "
                f"{money('buy_ahead_earning')} more, and costs about {money('buy_ahead_cost')} to hold."
            )
        return (
            f"Claim a rebate of {money('expected_rebate')}; the term ended on {end}."
            if action == "ended"
            else f"Do nothing: expect a rebate of about {money('expected_rebate')} on {end}."
        )
    if action == "used up":
        return "Do nothing: the commitment is used up."
    if action == "ended":
        return (
            f"Settle it: it ended on {end}, {size(row, row['remaining'])} short, "
            f"with {money('expected_fee')} owed."
        )
    if action == "on course":
        return f"Do nothing: at this pace it is used up by {day(row['used_up_by'] or row['end'])}."
    if action == "buy ahead":
        return (
            f"Buy {size(row, row['buy_ahead'])} early, by {end}: "
            f"that costs about {money('buy_ahead_cost')} to hold, "
            f"against about {money('fee_at_pace')} that you would owe at this pace."
        )
    ask = f"{several(row['extension'], 'more day')}" if row["extension"] else None
    if action == "renegotiate":
        return (
            f"Before {end}, ask for {f'{ask} or ' if ask else ''}a commitment of "
            f"{size(row, row['expected_total'])}: "
            f"at this pace you would owe about {money('fee_at_pace')}."
        )
    return (
        f"Watch it: the chance of falling short is {chance(row['unused_chance'])}, so buy at least "
        f"{size(row, row['needed_rate'])} a month until {end}{f', or ask for {ask}' if ask else ''}."
    )


def details(row: Row) -> Iterator[str]:
    signed = (
        f" of {exactly(row['commitment']) if row['kind'] == 'item' else size(row, row['commitment'])}"
        if row["commitment"]
        else ""
    )
    taken = f"You have {'taken' if row['kind'] == 'item' else 'spent'} {size(row, row['taken'])}{signed}"
    if not row["days_left"] or row["action"] == "used up":
        yield f"{taken}."
        return
    heading = number(row["expected_total"]) if row["kind"] == "item" else size(row, row["expected_total"])
    yield f"{taken}, with {several(row['days_left'], 'day')} left, and are heading for {heading}."
    if row["kind"] == "rebate":
        if row["buy_ahead"] and row["action"] != "buy ahead":
            earns, costs = (
                sum_of(row[key], row["currency"]) for key in ("buy_ahead_earning", "buy_ahead_cost")
            )
            yield (
                f"Buying {size(row, row['buy_ahead'])} early, to reach the next tier, "
                f"would earn {earns} and cost {costs}."
            )
        return
    yield (
        f"If nothing is done, the chance of falling short is {chance(row['unused_chance'])}, "
        "and the fee, averaged "
        f"over all that may happen, is {sum_of(row['expected_fee'], row['currency'])}."
    )
    if row["action"] == "buy ahead":
        other = f", or {several(row['extension'], 'more day')}" if row["extension"] else ""
        yield f"To use it up without that, you would need {size(row, row['needed_rate'])} a month{other}."
    elif row["action"] == "renegotiate" and row["buy_ahead"]:
        yield (
            f"Failing that, buying {size(row, row['buy_ahead'])} early saves "
            f"{sum_of(row['buy_ahead_saving'], row['currency'])}."
        )


def tiers_of(tracking: Tracking, row: Row) -> Grid | None:
    return tier_table(tracking.tiers.filter(row=row["row"]).to_dicts(), row["currency"])
