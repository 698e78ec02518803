"""Each kind of result in plain words and small tables."""

from firmorder.output.words import advice, backtest, inspection, replay, simulation, solution, sweep, tracking

__all__ = ["advice", "backtest", "inspection", "replay", "simulation", "solution", "sweep", "tracking"]
