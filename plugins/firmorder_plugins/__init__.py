"""The built-in plugins. They use firmorder's public API and are found as any other package's are."""

import firmorder as fo
from firmorder_plugins.clause.billback import Billback
from firmorder_plugins.clause.none import NoClause
from firmorder_plugins.clause.take_or_pay import TakeOrPay
from firmorder_plugins.demand.auto import Auto
from firmorder_plugins.demand.empirical import Empirical
from firmorder_plugins.demand.gamma import Gamma
from firmorder_plugins.demand.negative_binomial import NegativeBinomial
from firmorder_plugins.demand.normal import Normal
from firmorder_plugins.demand.poisson import Poisson
from firmorder_plugins.discount.all_units import AllUnits
from firmorder_plugins.discount.incremental import Incremental
from firmorder_plugins.discount.step import Step
from firmorder_plugins.error.arima import Arima
from firmorder_plugins.error.linear import Linear
from firmorder_plugins.error.power import Power
from firmorder_plugins.error.random_walk import RandomWalk
from firmorder_plugins.error.table import Table
from firmorder_plugins.forecast.smoothing import Smoothing
from firmorder_plugins.forecast.statsforecast import StatsForecast
from firmorder_plugins.search.branch_and_bound import BranchAndBound
from firmorder_plugins.search.dichotomous import Dichotomous
from firmorder_plugins.search.exhaustive import Exhaustive
from firmorder_plugins.stock.backorders import Backorders
from firmorder_plugins.stock.lumpy import Lumpy
from firmorder_plugins.stock.paper import Paper

# The stock models are here to be subclassed. Users reach the other classes by name, through the registry.
__all__ = ["Backorders", "Lumpy", "Paper"]


@fo.hookimpl
def firmorder_demand_distributions() -> list[type[fo.DemandDistribution]]:
    return [NegativeBinomial, Poisson, Empirical, Auto, Normal, Gamma]


@fo.hookimpl
def firmorder_error_growths() -> list[type[fo.ErrorGrowth]]:
    return [Linear, Power, RandomWalk, Table, Arima]


@fo.hookimpl
def firmorder_discount_schedules() -> list[type[fo.DiscountSchedule]]:
    return [Step, AllUnits, Incremental]


@fo.hookimpl
def firmorder_search_strategies() -> list[type[fo.SearchStrategy]]:
    return [Dichotomous, Exhaustive, BranchAndBound]


@fo.hookimpl
def firmorder_clauses() -> list[type[fo.Clause]]:
    return [NoClause, TakeOrPay, Billback]


@fo.hookimpl
def firmorder_stock_models() -> list[type[fo.StockModel]]:
    return [Paper, Lumpy, Backorders]


@fo.hookimpl
def firmorder_forecasters() -> list[type[fo.Forecaster]]:
    return [Smoothing, StatsForecast]
