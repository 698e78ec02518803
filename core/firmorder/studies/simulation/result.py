"""What a simulation found, beside what the formulas said."""

from typing import Any

import attrs

from firmorder.base.display import Shown
from firmorder.problem.problem import Problem
from firmorder.solver.contract import Contract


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
    total_cost, holding_cost, shortage_cost, cycle_service, fill_rate, mean_stock, duration
        Each has ``mean``, ``low``, ``high`` and ``model``.
        The first and last add ``p5``, ``p50`` and ``p95``.
    clause_cost, fee, unused_quantity, unused_chance
        Likewise, or None if there is no clause. ``fee`` is for the whole term, and has percentiles.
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
    mean_stock: Estimate
    duration: Estimate
    clause_cost: Estimate | None = None
    fee: Estimate | None = None
    unused_quantity: Estimate | None = None
    unused_chance: Estimate | None = None
    overrun_chance: float | None
    runs: int
    seed: int
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    contract: Contract
    problem: Problem

    def estimates(self) -> dict[str, Estimate]:
        """Each figure that was simulated, by name."""
        fields = attrs.asdict(self, recurse=False)
        return {key: figure for key, figure in fields.items() if isinstance(figure, Estimate)}

    def to_dict(self) -> dict[str, Any]:
        """What ``firmorder simulate --json`` prints."""
        figures = {
            key: attrs.asdict(figure, filter=lambda _, value: value is not None)
            for key, figure in self.estimates().items()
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
