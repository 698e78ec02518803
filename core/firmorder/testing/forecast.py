"""Checks of a forecaster."""

import numpy as np

from firmorder.base.arrays import FloatArray, read_only
from firmorder.base.errors import PluginError
from firmorder.estimate.forecasting import answer
from firmorder.interfaces.forecast import FEWEST_PERIODS, Ahead, Forecaster, Past
from firmorder.testing.probes import Unmet, close, insist

_PERIODS, _MEANS = 30, np.array([40.0, 300.0, 12.0])
_STEADY = np.random.default_rng(0).poisson(_MEANS, (_PERIODS, len(_MEANS))).astype(float)
_AHEAD = Ahead(np.array([2, 0, 1, 0]), np.array([2.0, 1.0, 3.0, 4.0]), np.array([12.0, 6.0, 24.0, 9.0]))


def _figures(plugin: Forecaster, demand: FloatArray, ahead: Ahead, rows: slice = slice(None)) -> FloatArray:
    answerer = plugin.learn(Past(read_only(demand, demand.shape), 52))
    try:
        return answer(plugin, answerer, ahead, np.arange(len(ahead.item))[rows])
    except PluginError as error:
        raise error.__cause__ or Unmet(str(error).partition("' ")[2].partition(";")[0]) from None


def answers(plugin: Forecaster, like: Forecaster) -> FloatArray:
    return _figures(plugin, _STEADY, _AHEAD)


def forecasts_steady_demand(plugin: Forecaster) -> None:
    rate, error, _, total, spread = answers(plugin, plugin)
    mean = _MEANS[_AHEAD.item]
    for name, found, truth, factor, meaning in (
        ("rate", rate, mean, 2, "the mean per period of the item in column ahead.item"),
        ("error", error, np.sqrt(mean * _AHEAD.lead_time), 5, "the sd over one lead time, in units"),
        ("term_demand", total, mean * _AHEAD.term, 2, "the total over the term"),
        ("term_error", spread, 1 / np.sqrt(mean * _AHEAD.term), 50, "an sd as a share of the mean"),
    ):
        message = f"on steady demand {name} is {{found}}, far from {{truth}}; give {meaning}"
        insist((found > truth / factor) & (found < truth * factor), message, found=found, truth=truth)


def one_row_changes_no_other(plugin: Forecaster) -> None:
    together = answers(plugin, plugin)
    for row in range(len(_AHEAD.item)):
        insist(
            close(_figures(plugin, _STEADY, _AHEAD, slice(row, row + 1))[:, 0], together[:, row]),
            "a row's answer changes when it is asked for alone; pool over past.demand, and never over ahead",
        )


def copes_with_blanks_and_slow_movers(plugin: Forecaster) -> None:
    demand = _STEADY.copy()
    demand[:-FEWEST_PERIODS, 0] = demand[[7, -1], 1] = np.nan
    demand[:, 2] = np.arange(_PERIODS) == 3
    try:
        _figures(plugin, demand, _AHEAD)
    except Unmet as fault:
        raise Unmet(f"on a history with NaN and a long run of zeros, it {fault}; allow for both") from None


def takes_any_lead_time(plugin: Forecaster) -> None:
    error = _figures(
        plugin, _STEADY, Ahead(np.zeros(4, np.int64), np.array([0, 0.4, 2.5, 9]), np.full(4, 12.5))
    )[1]
    insist(
        error[-1] > error[1], "error is no larger for 9 periods than for 0.4; give it over ahead.lead_time"
    )


CHECKS = (
    forecasts_steady_demand,
    one_row_changes_no_other,
    copes_with_blanks_and_slow_movers,
    takes_any_lead_time,
)
