"""Each kind of result in plain words and small tables."""

from firmorder.output.words import backtest, inspection, replay, simulation, solution, sweep

__all__ = ["backtest", "inspection", "replay", "simulation", "solution", "sweep"]
