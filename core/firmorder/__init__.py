"""How many orders should you commit to for a discount? Jung and Kim's multiple replenishment contract.

The names in ``__all__``, and those in ``firmorder.testing``, are the public API. All else is private.
"""

from firmorder.adapters.pmf import PmfDemand
from firmorder.adapters.scipy_stats import ScipyDemand
from firmorder.adapters.wrap import as_demand
from firmorder.base.arrays import FloatArray, reaches, snap
from firmorder.base.errors import FirmorderError, FirmorderWarning, InputError, PluginError, require
from firmorder.base.options import option
from firmorder.batch.api import backtest, fit, solve_catalogue
from firmorder.figures.api import plot
from firmorder.interfaces.demand import DemandDistribution, StretchedDemand, TabulatedDemand
from firmorder.interfaces.discount import DiscountSchedule
from firmorder.interfaces.error import ErrorGrowth
from firmorder.interfaces.hooks import hookimpl
from firmorder.interfaces.item import Item, Items
from firmorder.interfaces.plugin import Evidence
from firmorder.interfaces.search import Objective, SearchStrategy
from firmorder.model.settings import Model
from firmorder.problems.loading import example, load
from firmorder.problems.problem import Problem
from firmorder.registry.registry import Registry
from firmorder.reporting.page import report
from firmorder.simulation.simulator import simulate
from firmorder.solving.contract import Contract
from firmorder.solving.solution import Solution
from firmorder.solving.solver import solve
from firmorder.tables.column import read_column
from firmorder.whatif.sweeping import sweep

__version__ = "1.0.0"

__all__ = [
    "Contract",
    "DemandDistribution",
    "DiscountSchedule",
    "ErrorGrowth",
    "Evidence",
    "FirmorderError",
    "FirmorderWarning",
    "FloatArray",
    "InputError",
    "Item",
    "Items",
    "Model",
    "Objective",
    "PluginError",
    "PmfDemand",
    "Problem",
    "Registry",
    "ScipyDemand",
    "SearchStrategy",
    "Solution",
    "StretchedDemand",
    "TabulatedDemand",
    "as_demand",
    "backtest",
    "example",
    "fit",
    "hookimpl",
    "load",
    "option",
    "plot",
    "reaches",
    "read_column",
    "report",
    "require",
    "simulate",
    "snap",
    "solve",
    "solve_catalogue",
    "sweep",
]
