"""What a simulation found, beside what the formulas said."""

from typing import Any

import attrs

from firmorder.base.display import Block, Grid, Shown, counted, money, percent
from firmorder.problem.problem import Problem
from firmorder.solver.contract import Contract

FIGURES = ("total_cost", "holding_cost", "shortage_cost", "cycle_service", "fill_rate", "duration")


@attrs.frozen
class Estimate:
    """A simulated mean with its 95% interval, the formula's value, and for some, percentiles over runs."""

    mean: float
    low: float
    high: float
    model: float
    p5: float | None = None
    p50: float | None = None
    p95: float | None = None


@attrs.frozen(kw_only=True, repr=False)
class Simulation(Shown):
    """A contract played out many times. Costs are per order cycle.

    Attributes
    ----------
    total_cost, holding_cost, shortage_cost, cycle_service, fill_rate, duration
        Each has ``mean``, ``low``, ``high`` and ``model``.
        The first and last add ``p5``, ``p50`` and ``p95``.
    overrun_chance
        The share of runs that outlast ``max_duration``, or None if there is none.
    warnings
        Where the service achieved falls short of the formula's.
    """

    total_cost: Estimate
    holding_cost: Estimate
    shortage_cost: Estimate
    cycle_service: Estimate
    fill_rate: Estimate
    duration: Estimate
    overrun_chance: float | None
    runs: int
    seed: int
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    contract: Contract
    problem: Problem

    def to_dict(self) -> dict[str, Any]:
        """What ``firmorder simulate --json`` prints."""
        figures = {
            key: attrs.asdict(getattr(self, key), filter=lambda _, value: value is not None)
            for key in FIGURES
        }
        return {
            "orders": self.contract.orders,
            "reorder_point": self.contract.reorder_point,
            **figures,
            "overrun_chance": self.overrun_chance,
            "runs": self.runs,
            "seed": self.seed,
            "warnings": list(self.warnings),
            "notes": list(self.notes),
        }

    def _findings(self) -> list[Block]:
        comparison, spread = [], []
        for key in FIGURES:
            figure, label = getattr(self, key), key.replace("_", " ")
            text = percent if key in ("cycle_service", "fill_rate") else money
            comparison.append(
                [label, text(figure.model), text(figure.mean), f"{text(figure.low)} to {text(figure.high)}"]
            )
            if figure.p50 is not None:
                spread.append([label, *map(text, (figure.p5, figure.p50, figure.p95))])
        overrun = self.overrun_chance
        return [
            [
                f"{counted(self.runs, 'run')} of {counted(self.contract.orders, 'order')}, with seed "
                f"{self.seed}. Costs are per order cycle."
            ],
            Grid(["", "formula", "simulated", "95% interval"], comparison, labels=1),
            Grid(["percentile", "5th", "50th", "95th"], spread, labels=1),
            []
            if overrun is None
            else [
                f"The chance that the commitment is not used up within max_duration is {percent(overrun)}."
            ],
        ]

    def _blocks(self) -> list[Block]:
        remarks = [f"Warning: {text}" for text in self.warnings] + [f"Note: {text}" for text in self.notes]
        return [[self.problem.name] if self.problem.name else [], *self._findings(), remarks]
