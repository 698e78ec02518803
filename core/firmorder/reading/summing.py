"""Summing a history's lines to periods."""

import attrs
import numpy as np

from firmorder.base.arrays import BoolArray, FloatArray, IntArray
from firmorder.base.display import counted
from firmorder.base.errors import InputError, warn
from firmorder.reading.assumptions import Assumptions
from firmorder.reading.dates import Stamp
from firmorder.reading.periods import PERIOD_DAYS, Calendar, place

_MOST_CELLS = 50_000_000
_MOST_PERIODS = 5_000
_BUSY_PERIODS, _LONG_SILENCE = 8, 4


@attrs.frozen(eq=False)
class Lines:
    """One entry for each line of a long file, or each cell of a wide one. ``date`` indexes ``stamps``."""

    item: IntArray
    date: IntArray
    quantity: FloatArray
    texts: list[str]
    stamps: list[Stamp | None]
    row_errors: dict[int, str]


def _calendar(lines: Lines, used: IntArray, period: str | None) -> Calendar:
    stamps = [stamp for at in used.tolist() if (stamp := lines.stamps[at])]
    calendar = place(stamps[0].grain, np.array([stamp.at for stamp in stamps]), period)
    order = np.argsort(calendar.index)
    gaps = np.diff(calendar.index[order], prepend=0)
    widest = int(gaps.argmax())
    # One mistyped year would otherwise bury every item under years of zero demand.
    if (
        gaps[widest] * PERIOD_DAYS[calendar.period] > 2 * PERIOD_DAYS["year"]
        and gaps[widest] > calendar.index.max() / 2
    ):
        before, after = (lines.texts[used[order[at]]] for at in (widest - 1, widest))
        raise InputError(
            f"nothing is dated between {before!r} and {after!r}; correct or remove the stray date"
        )
    return calendar


def _strays(lines: Lines, usable: BoolArray, items: int, period: str | None) -> BoolArray:
    """A line or two dated well before or after a busy history, which would add weeks of no demand to all."""
    strays = np.zeros(len(lines.stamps) + 1, dtype=bool)
    counts = np.bincount(lines.date[usable], minlength=len(lines.stamps))
    used = np.flatnonzero(counts)
    index = _calendar(lines, used, period).index
    for side in (index, index.max() - index):
        busy = np.unique(side)
        for cut in range(max(len(busy) - 3, _BUSY_PERIODS), len(busy)):
            beyond, rest_is_full = used[side >= busy[cut]], cut >= 0.9 * (busy[cut - 1] - busy[0] + 1)
            few = counts[beyond].sum() <= min(3, counts.sum() / 20)
            if items > 1 and rest_is_full and few and busy[cut] - busy[cut - 1] > _LONG_SILENCE:
                warn(
                    f"the history's lines dated {lines.texts[beyond[0]]} stand far from all others, and are "
                    "left out"
                )
                strays[beyond] = True
                break
    return strays[lines.date]


def by_period(
    lines: Lines, items: int, assume: Assumptions, said: list[str]
) -> tuple[FloatArray, str, IntArray]:
    usable = np.array([*map(bool, lines.stamps), False])[lines.date] & (lines.item >= 0)
    if not usable.any():
        raise InputError("no row has both an item and a date; fill them in")
    usable &= ~_strays(lines, usable, items, assume.period)
    item, date, quantity = lines.item[usable], lines.date[usable], lines.quantity[usable]
    used = np.flatnonzero(np.bincount(date))
    calendar = _calendar(lines, used, assume.period)
    periods = int(calendar.index.max()) + 1
    if periods > _MOST_PERIODS or periods * items > _MOST_CELLS:
        raise InputError(
            f"has {periods:,} periods of {items:,} items, past the limit of {_MOST_PERIODS:,} periods and "
            f"{_MOST_CELLS:,} cells; choose a longer --period, or split the file by item"
        )
    period_of_date = np.zeros(len(lines.stamps), dtype=np.int64)
    period_of_date[used] = calendar.index
    cell = period_of_date[date] * items + item

    def total(weights: np.ndarray | None) -> FloatArray:
        return np.bincount(cell, weights, periods * items).reshape(periods, items).astype(float)

    blank, returned = np.isnan(quantity), quantity < 0
    if returned.sum() > max((quantity > 0).sum(), 3):
        raise InputError(
            "most quantities are negative, which would make them returns; give sales as positive"
        )
    counted_in = ~blank & ~(returned & (assume.returns == "ignore"))
    demand = np.maximum(total(np.where(counted_in, quantity, 0.0)), 0.0)
    present, recorded = total(None) > 0, total(~blank) > 0
    if assume.blanks == "unknown":
        demand[present & ~recorded] = np.nan
    else:
        recorded = present
    if assume.absent == "unknown":
        demand[~present] = np.nan

    partial = (calendar.first_is_partial, calendar.last_is_partial)
    start, end = (partial[0], periods - partial[1]) if assume.partial == "drop" else (0, periods)
    if start >= end:
        raise InputError(f"covers no whole {calendar.period}; choose a shorter --period")
    in_order = sorted((stamp, lines.texts[at]) for at in used.tolist() if (stamp := lines.stamps[at]))
    said.insert(
        0,
        f"History: {counted(items, 'item')} over {counted(end - start, calendar.period)}, from dates "
        f"{in_order[0][1]} to {in_order[-1][1]} (--period).",
    )
    if any(partial):
        which = " and ".join(
            name for name, is_partial in zip(("first", "last"), partial, strict=True) if is_partial
        )
        said.append(
            f"The partial {which} {calendar.period}: {'dropped' if assume.partial == 'drop' else 'kept'} "
            "(--partial)."
        )
    if blank.any():
        other = "zero" if assume.blanks == "unknown" else "unknown"
        said.append(f"{counted(blank.sum(), 'blank')}: taken as {assume.blanks} (or use --blanks {other}).")
    if not present.all():
        said.append(f"Periods with no line for an item: taken as {assume.absent} (--absent).")
    if returned.any():
        fate = "ignored" if assume.returns == "ignore" else "subtracted, down to zero in a period"
        said.append(f"{counted(returned.sum(), 'return')} (negative quantities): {fate} (--returns).")
    recorded = recorded[start:end]
    return (
        demand[start:end],
        calendar.period,
        np.where(recorded.any(axis=0), recorded.argmax(axis=0), end - start),
    )
