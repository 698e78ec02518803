"""Each kind of result in plain words and small tables."""

from firmorder.output.words import backtest, simulation, solution, sweep

__all__ = ["backtest", "simulation", "solution", "sweep"]
