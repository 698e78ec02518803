"""A solved catalogue as one self-contained page, for the person who approves the spend."""

import base64
import hashlib
import math
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import attrs

from firmorder.base.display import Grid, amount, as_html, blocks_of, counted, money, percent
from firmorder.interfaces.plugin import name_of
from firmorder.output.pages.inputs import input_rows, model_notes, summary_line
from firmorder.output.pages.rendering import rendered_page
from firmorder.output.words.prices import unit_price
from firmorder.output.words.risk import chance
from firmorder.problem.layers import section
from firmorder.studies.basis import Basis
from firmorder.studies.replay.result import Replay
from firmorder.studies.summary import Summary, Totals

_FIRST_ROWS, _MOST_REASONS, _MOST_REMARKS, _LONGEST_TEXT = 50, 5, 20, 400

Money = Callable[[float], str]


@attrs.frozen
class _Column:
    key: str
    header: str
    text: Callable[[Any], str]
    is_text: bool = False


def summary_page(summary: Summary, basis: Basis, replay: Replay | None) -> str:
    total, columns = summary.total, _columns(summary, basis.time_unit)
    script = Path(__file__).with_name("summary.js").read_text(encoding="utf-8")
    pictures = [_by_band(summary, basis.time_unit), _by_item(summary)] if summary.leaders else []
    return rendered_page(
        "summary.html",
        name=basis.name or ("Purchase commitments, replayed" if replay else "Purchase commitments"),
        scope=f"The best commitment for {amount(total.items)} of {counted(summary.rows, 'item')}"
        + (", as it would have been chosen before the hidden term." if replay else "."),
        tiles=list(_tiles(total)) if total.items else [],
        warnings=list(_warnings(summary)),
        replay=replay and _happened(replay, total),
        pictures=pictures,
        scales="In each picture, both sides are drawn to one scale."
        if total.with_term
        else "The two sides have scales of their own.",
        suppliers=_suppliers(summary).html() if summary.suppliers else "",
        reasons=list(_reasons(summary)),
        assumed=list(_assumed(basis, total)),
        shared=_shared(basis).html(),
        listing=_listing(summary),
        step=_FIRST_ROWS,
        columns=columns,
        rows=[_row(row, columns) for row in summary.listed.iter_rows(named=True)],
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _sums_like(total: Totals) -> Money:
    """Cents are noise beside large sums."""
    return (lambda value: f"{round(value):,}") if total.committed >= 10_000 else lambda value: f"{value:,.2f}"


def _tile(kind: str, title: str, figure: str, meaning: str) -> dict[str, str]:
    return {"kind": kind, "title": title, "figure": figure, "meaning": meaning}


def _happened(replay: Replay, foretold: Totals) -> dict[str, object]:
    from firmorder.output.pages.charts import chart
    from firmorder.output.pictures.replay import chances

    text, came = _sums_like(foretold), replay.rules["model"]
    findings, rules, notes = blocks_of(replay)
    assert not isinstance(findings, Grid)
    return {
        "tiles": [
            _tile(
                "",
                "Not used up in time",
                chance(came["unused_share"]),
                f"Of the contracts; {chance(replay.unused_chance)} was foretold.",
            ),
            _tile(
                "saving",
                "Net saving",
                text(came["net_saving"]),
                f"{percent(came['saved_share'])} of a spend of {text(replay.spend)}, in prices and fees.",
            ),
            _tile("risk", "Fees paid", text(came["fee"]), f"{text(foretold.fee)} was expected."),
        ],
        "scope": findings[0],
        "rules": as_html([rules]),
        "notes": as_html([notes]),
        "chances": chart(partial(chances, replay)),
    }


def _tiles(total: Totals) -> Iterator[dict[str, str]]:
    text = _sums_like(total)
    yield _tile(
        "", "Money committed", text(total.committed), "The committed quantities, at the contract prices."
    )
    against = f"{percent(total.saved_share)} of the cost with the least commitment on offer"
    if not total.with_term:
        yield _tile("saving", "Expected saving", text(total.saving), f"{against}, over the contracts.")
        meaning = f"No term was given. {text(total.later)} is committed beyond the first orders."
        yield _tile("risk", "If demand falls short", "Not priced", meaning)
        return
    fees = f"after expected fees of {text(total.fee)}"
    yield _tile("saving", "Expected saving", text(total.saving), f"{against}, over the term and {fees}.")
    meaning = "The fees average this or more if every item has its worst year in ten at once."
    yield _tile("risk", "If demand falls short", text(total.bad_fee), meaning)


def _warnings(summary: Summary) -> Iterator[str]:
    total, said = summary.total, []
    if summary.failed:
        said.append(f"Left out of every total: {counted(summary.failed, 'item')} that could not be solved.")
    if summary.cautioned:
        said.append(f"Counted, but worth checking: {counted(summary.cautioned, 'item')} with a caution.")
    if said:
        yield " ".join(said)
    if total.with_term and (without := total.items - total.with_term):
        yield f"Falling short is not priced for {counted(without, 'item')} with no term."


def _picture(
    title: str, heading: str, bars: list[tuple[str, str, Totals]], total: Totals
) -> dict[str, object]:
    text = _sums_like(total)
    risks = [group.bad_fee if total.with_term else group.later for *_, group in bars]
    most_risk, most_saving = max(risks), max(group.saving for *_, group in bars)
    if total.with_term:
        most_risk = most_saving = max(most_risk, most_saving)

    def width(value: float, most: float) -> float:
        return round(100 * value / most, 1) if value > 0 else 0

    return {
        "title": title,
        "heading": heading,
        "risk": "bad year's fee" if total.with_term else "committed beyond the first order",
        "bars": [
            {
                "label": _cut(label),
                "detail": _cut(detail),
                "risk": text(risk),
                "risk_width": width(risk, most_risk),
                "saving": text(group.saving),
                "saving_width": width(group.saving, most_saving),
            }
            for (label, detail, group), risk in zip(bars, risks, strict=True)
        ],
    }


def _by_band(summary: Summary, time_unit: str | None) -> dict[str, object]:
    title, heading, form = "By the chance of falling short", "chance", ".0%"
    if not summary.total.with_term:
        title, heading, form = "By the time to use it up", "years" if time_unit else "time units", "g"

    def label(low: float, high: float) -> str:
        if high == math.inf:
            return f"{low:{form}} or more"
        return f"{low:{form}} to {high:{form}}" if low else f"under {high:{form}}"

    bars = [(label(*band.label), counted(band.items, "item"), band) for band in summary.bands]
    return _picture(title, heading, bars, summary.total)


def _by_item(summary: Summary) -> dict[str, object]:
    bars = [(item.label[0], item.label[1] or "", item) for item in summary.leaders]
    return _picture("The largest savings and risks", "item", bars, summary.total)


def _suppliers(summary: Summary) -> Grid:
    text, sums = _sums_like(summary.total), {"committed": "committed", "saving": "expected saving"}
    sums |= {"bad_fee": "bad year's fee", "fee": "expected fee"} if summary.total.with_term else {}
    groups = [(_cut(group.label or "(not named)"), group) for group in summary.suppliers]
    if rest := summary.other_suppliers:
        groups.append((f"({counted(rest.label, 'smaller supplier')})", rest))
    rows = [
        [name, *(text(getattr(group, key)) for key in sums), amount(group.items)]
        for name, group in [*groups, ("All", summary.total)]
    ]
    return Grid(["supplier", *sums.values(), "items"], rows, labels=1, marked=len(groups))


def _reasons(summary: Summary) -> Iterator[tuple[str, str]]:
    for noun, reasons in (("error", summary.errors), ("caution", summary.cautions)):
        for reason in reasons[:_MOST_REASONS]:
            which = "for" if reason.count == 1 else "as for"
            yield f"{counted(reason.count, noun)},", _cut(f"{which} {reason.item}: {reason.message}")
        if len(reasons) > _MOST_REASONS:
            yield counted(len(reasons) - _MOST_REASONS, "other kind") + f" of {noun}", "in the table."


def _assumed(basis: Basis, total: Totals) -> Iterator[str]:
    yield (
        "A saving counts the price, holding, shortage and ordering costs, and any fee. All money is taken "
        "to be in one currency, and none is discounted for time."
    )
    yield from model_notes(basis.plugins["stock"], basis.plugins["clause"], priced=total.with_term > 0)
    terms = input_rows(section(basis.shared, "clause"), basis.time_unit)
    if total.with_term and terms:
        listed = "; ".join(f"{key.replace('_', ' ')} {value}" for key, value in terms)
        yield _cut(f"The clause, where an item has none of its own: {listed}.")
    yield from map(_cut, basis.remarks[:_MOST_REMARKS])
    if len(basis.remarks) > _MOST_REMARKS:
        yield f"The run printed {counted(len(basis.remarks) - _MOST_REMARKS, 'more remark')}."


def _shared(basis: Basis) -> Grid:
    plugins = [
        [f"{kind}.plugin", f"{name_of(plugin)}, for {counted(count, 'item')}. {summary_line(plugin)}"]
        for kind, counts in basis.plugins.items()
        for plugin, count in counts.most_common()
    ]
    return Grid(["setting", "value"], [*input_rows(basis.shared, basis.time_unit), *plugins], labels=2)


def _listing(summary: Summary) -> str:
    order = "Errors and cautions come first, then the largest commitments. Choose a heading to sort by it."
    if summary.listed.height == summary.rows:
        return order
    return (
        f"Only {amount(summary.listed.height)} of the {counted(summary.rows, 'item')} are listed and "
        "searched: the first errors, and the largest cautioned items, commitments, savings and risks. The "
        f"totals count every solved item, and the table of results has them all. {order}"
    )


def _columns(summary: Summary, time_unit: str | None) -> list[_Column]:
    text = _sums_like(summary.total)
    columns = [_Column("committed", "committed", text), _Column("saving", "expected saving", text)]
    if "actual_saving" in summary.listed:
        columns += [_Column("actual_saving", "actual saving", text), _Column("actual_fee", "fee paid", text)]
    if summary.total.with_term:
        columns += [
            _Column("bad_fee", "bad year's fee", text),
            _Column("chance", "chance of falling short", chance),
        ]
    columns += [
        _Column("orders", "orders", amount),
        _Column("committed_quantity", "units", amount),
        _Column("unit_price", "price", unit_price),
        _Column("duration", f"{time_unit or 'time unit'}s to use", lambda time: money(time, 1)),
    ]
    named = [key for key in ("supplier", "runner_up") if summary.listed[key].count()]
    return columns + [_Column(key, key.replace("_", "-"), _cut, is_text=True) for key in named]


def _row(row: dict[str, Any], columns: list[_Column]) -> dict[str, object]:
    def cell(column: _Column) -> tuple[str, str]:
        if (value := row[column.key]) is None:
            return "", ""
        return column.text(value) if column.is_text else f"{value:.9g}", column.text(value)

    kind = "error" if row["status"] == "error" else "caution" if row["message"] else "ok"
    texts = {key: _cut(row[key] or "") for key in ("item", "description", "message")}
    return {"kind": kind, "cells": list(map(cell, columns)), **texts}


def _cut(text: str) -> str:
    return text if len(text) <= _LONGEST_TEXT else text[: _LONGEST_TEXT - 1] + "…"
