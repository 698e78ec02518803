"""Filling a catalogue's empty cells with what history says."""

import logging
from functools import partial

import numpy as np

from firmorder.analysis.history.evidence import Sales
from firmorder.analysis.history.forecast import Forecaster, periods_needed
from firmorder.analysis.history.lifetimes import within_lifetimes
from firmorder.analysis.history.options import fit_options
from firmorder.analysis.history.sums import mean_of, ratio
from firmorder.base.arrays import BoolArray, FloatArray, IntArray
from firmorder.base.display import counted
from firmorder.base.errors import InputError, flag, require
from firmorder.base.units import DAYS
from firmorder.interfaces.item import items_from
from firmorder.problem.layers import Settings
from firmorder.problem.problem import model_of
from firmorder.problem.rows import ESTIMATED, OWN_FIGURES, Catalogue, shared_item
from firmorder.reading.assumptions import Assumptions
from firmorder.reading.history import History
from firmorder.solver.isolation import sparing_good_rows

log = logging.getLogger("firmorder")

#: Where no contract length is known, seasons are averaged over this many lead times.
_USUAL_ORDERS = 6


def require_time_unit(settings: Settings) -> str:
    unit = model_of(settings).time_unit
    if unit is None:
        raise InputError(
            "history needs model.time_unit, so that rates and lead times mean what you intend; set it to "
            f"day, week, month or year, for example with {flag('set', 'model.time_unit=week')}"
        )
    return unit


def with_history(
    catalogue: Catalogue, history: History, places: IntArray, overrides: Settings, assume: Assumptions
) -> Catalogue:
    """With estimates in the cells that neither the rows nor ``overrides`` give.

    ``places`` is each row's position in the history, or -1.
    """
    rows, settings = catalogue.rows, catalogue.settings
    period = history.period_days / DAYS[require_time_unit(settings)]  # in time units
    shared = shared_item(settings)
    if "lead_time" not in {*shared, *rows.numbers}:
        raise InputError(f"lead_time is missing; give it as a column of the items, or with {flag('set')}")
    columns = rows.item_columns(shared, np.arange(rows.count))
    rows = rows.rejecting(sparing_good_rows(partial(_check_item, columns), rows.count)[1])
    lead = np.where(rows.usable(), columns["lead_time"], 0.0) / period

    demand, late, stopped = within_lifetimes(history.demand, assume, keep=float(periods_needed(1)))
    _say_lifetimes(late, stopped, assume)
    reasons = _unfittable(history, demand, places, lead)
    chosen = np.flatnonzero(rows.usable() & ~np.isin(np.arange(rows.count), list(reasons)))
    rate, error, drift = np.full((3, rows.count), np.nan)
    forecaster, among = forecaster_for(demand, history)
    if forecaster and len(chosen):
        own = {key: column[chosen] for key, column in columns.items()}
        horizon = _horizon(own, mean_of(demand)[places[chosen]], lead[chosen], period)
        found = forecaster.forecast(among[places[chosen]], lead[chosen], horizon)
        rate[chosen], error[chosen], drift[chosen] = found.rate / period, found.error, found.drift / period
    gappy = chosen[np.isnan(error[chosen])]
    reasons |= dict.fromkeys(
        gappy.tolist(), f"too little history: no whole lead time is free of blanks; see {flag('blanks')}"
    )

    # A row that gives its own figures needs no history.
    for key, estimate in zip(ESTIMATED, (rate, error), strict=True):
        given = np.full(rows.count, shared[key]) if key in overrides else estimate
        rows = rows.filled(key, np.arange(rows.count), given)
        columns[key] = rows.numbers[key]
        rows = rows.rejecting({row: reason for row, reason in reasons.items() if np.isnan(columns[key][row])})
    drift = np.where(np.isnan(error), lead * (forecaster.usual_drift if forecaster else 0.0) / period, drift)
    remark = "its sales or its record stopped early; check that it is still in use"
    rows = rows.cautioning({remark: np.flatnonzero(np.append(stopped, False)[places])})
    sales = Sales(columns, drift, lead, places, demand)
    return fit_options(Catalogue(rows, settings, catalogue.registry), sales, overrides)


def _check_item(columns: dict[str, FloatArray], at: IntArray) -> None:
    items = items_from({key: column[at] for key, column in columns.items()}, len(at))
    require(~np.isnan(items.lead_time), "lead_time is missing; give the mean time from order to delivery")


def forecaster_for(demand: FloatArray, history: History) -> tuple[Forecaster | None, IntArray]:
    """A forecaster that has learnt from every item that it can, and each item's position in it."""
    able = ((~np.isnan(demand)).sum(axis=0) >= periods_needed(1)) & (demand > 0).any(axis=0)
    able[list(history.errors)] = False
    forecaster = Forecaster(demand[:, able], history.periods_a_year) if able.any() else None
    return forecaster, np.cumsum(able) - 1


def _say_lifetimes(late: BoolArray, stopped: BoolArray, assume: Assumptions) -> None:
    if late.any():
        log.info(
            f"{counted(late.sum(), 'item')} started late: earlier zeros are taken as {assume.late_start} "
            f"({flag('late-start')})."
        )
    if stopped.any():
        log.info(
            f"{counted(stopped.sum(), 'item')} stopped early: later zeros are taken as {assume.early_stop} "
            f"({flag('early-stop')})."
        )


def _unfittable(history: History, demand: FloatArray, places: IntArray, lead: FloatArray) -> dict[int, str]:
    since_first_record = np.arange(len(demand))[:, None] >= history.first_record
    periods, needed = (since_first_record & ~np.isnan(demand)).sum(axis=0)[places], periods_needed(lead)
    reasons = {
        row: f"too little history: {counted(periods[row], history.period)}, where this lead time needs "
        f"{needed[row]:.0f}; {OWN_FIGURES}"
        for row in np.flatnonzero(periods < needed).tolist()
    }
    unsold = np.flatnonzero(((demand > 0).sum(axis=0)[places] == 0) & (periods > 0)).tolist()
    reasons |= dict.fromkeys(unsold, f"no demand in its history; {OWN_FIGURES}")
    unread = np.flatnonzero(np.isin(places, list(history.errors))).tolist()
    reasons |= {row: history.errors[int(places[row])] for row in unread}
    unlisted = np.flatnonzero(places < 0).tolist()
    return reasons | dict.fromkeys(unlisted, f"no history for this item; check its id, or {OWN_FIGURES}")


def _horizon(
    item: dict[str, FloatArray], per_period: FloatArray, lead: FloatArray, period: float
) -> FloatArray:
    """The longest contract, in periods."""
    quantity, orders, duration = (
        item.get(key, np.nan) for key in ("order_quantity", "max_orders", "max_duration")
    )
    horizon = np.fmin(ratio(np.multiply(quantity, orders), per_period, np.nan), np.divide(duration, period))
    return np.where(np.isnan(horizon), _USUAL_ORDERS * np.maximum(lead, 1), horizon)
