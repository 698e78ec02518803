"""Placing dates in consecutive periods."""

import datetime
from collections.abc import Callable

import attrs
import numpy as np

from firmorder.base.arrays import BoolArray, IntArray
from firmorder.base.errors import InputError
from firmorder.base.units import DAYS

PERIOD_DAYS = {
    "day": DAYS["day"],
    "week": DAYS["week"],
    "month": DAYS["month"],
    "quarter": 3 * DAYS["month"],
    "year": DAYS["year"],
}
#: The length of the seasons. For days it is 52 whole weeks, so that weekdays line up.
PERIODS_A_YEAR = {"day": 364, "week": 52, "month": 12, "quarter": 4, "year": 1}

_MONTHS_IN = {"month": 1, "quarter": 3, "year": 12}
_UNIX_EPOCH = datetime.date(1970, 1, 1).toordinal()
_FEWEST_WEEKS = 12


@attrs.frozen(eq=False)
class Calendar:
    """Each stamp's period, counted from the first, and whether the two end periods are covered whole."""

    period: str
    index: IntArray
    first_is_partial: bool = False
    last_is_partial: bool = False


def place(grain: str, at: IntArray, period: str | None) -> Calendar:
    """Place stamps of one grain in periods of the length asked for, or else of the length found."""
    if grain == "number":
        if period is None:
            raise InputError("the periods are numbered, not dated; say how long one is with --period")
        return Calendar(period, at - at.min())
    if grain == "day":
        grain, at = _true_grain(at)
    elif grain == "week":
        at = _count_weeks(at)
    if period is None:
        period = "week" if grain == "day" and np.ptp(at) >= 7 * _FEWEST_WEEKS else grain
    if period == grain:
        return Calendar(period, at - at.min())

    period_of = _summing(grain, period)
    first, last = int(at.min()), int(at.max())
    before, after = np.arange(first - 366, first), np.arange(last + 1, last + 367)
    if grain == "day":  # a week that ends on Friday is whole if nothing is ever sold at weekends
        before, after = (days[np.isin(days % 7, at % 7)] for days in (before, after))
    index = period_of(at)
    partial = bool(period_of(before[-1:])[0] == index.min()), bool(period_of(after[:1])[0] == index.max())
    return Calendar(period, index - index.min(), *partial)


def _months(days: IntArray) -> IntArray:
    return (days - _UNIX_EPOCH).astype("datetime64[D]").astype("datetime64[M]").astype(np.int64) + 1970 * 12


def _true_grain(days: IntArray) -> tuple[str, IntArray]:
    """Dates that share a day of the month or of the week are labels of months or weeks."""
    distinct = np.unique(days)
    months = _months(distinct)
    day_of_month = (
        distinct
        - _UNIX_EPOCH
        - (months - 1970 * 12).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
    )
    monthly = _commonest(np.where(_months(distinct + 1) > months, -1, day_of_month)) | _commonest(
        day_of_month
    )
    if monthly.any():
        steps = np.diff(np.unique(months[monthly]))
        step = int(np.gcd.reduce(steps)) if len(steps) > 2 else 1
        grain = "year" if step % 12 == 0 else "quarter" if step % 3 == 0 else "month"
        return grain, _months(days) // _MONTHS_IN[grain]
    if (weekly := _commonest(distinct % 7)).any():
        return "week", (days - distinct[weekly][0]) // 7
    return "day", days


def _commonest(values: IntArray) -> BoolArray:
    """Where the values equal the one that nine in ten of them have. One odd date changes nothing."""
    distinct, counts = np.unique(values, return_counts=True)
    return np.asarray((values == distinct[counts.argmax()]) & (counts.max() >= max(2, 0.9 * len(values))))


def _count_weeks(labels: IntArray) -> IntArray:
    """A year has a 53rd week only if the history has one, since many calendars have none."""
    year, week = np.divmod(labels, 100)
    long_years = np.unique(year[week == 53])
    return np.asarray(year * 52 + week + np.searchsorted(long_years, year))


def _summing(grain: str, period: str) -> Callable[[IntArray], IntArray]:
    if grain == "day":
        # Ordinal 1 is a Monday.
        return (
            (lambda days: (days - 1) // 7)
            if period == "week"
            else lambda days: _months(days) // _MONTHS_IN[period]
        )
    if grain in _MONTHS_IN and _MONTHS_IN.get(period, 0) > _MONTHS_IN[grain]:
        return lambda at: at // (_MONTHS_IN[period] // _MONTHS_IN[grain])
    raise InputError(f"the history is by {grain}, which cannot be summed to a {period}; leave out --period")
