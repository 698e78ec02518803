"""The answer to one problem."""

from collections.abc import Mapping
from typing import Any

import attrs

from firmorder.base.display import Shown
from firmorder.problem.problem import Problem
from firmorder.solver.contract import Contract


@attrs.frozen(kw_only=True, repr=False)
class Solution(Shown, Contract):
    """The best contract, with the evidence for it. It has every field of `Contract`.

    Attributes
    ----------
    tied
        Every n at the least cost, ascending.
    search, evaluations, proven
        The search that ran, how many n it costed, and whether it was sure to find the least.
    notes
        Remarks on the inputs.
    curve
        A `Contract` for every n on offer, ascending.
    trace
        The search's steps, if they were asked for.
    """

    tied: tuple[int, ...]
    search: str
    evaluations: int
    proven: bool
    notes: tuple[str, ...]
    curve: tuple[Contract, ...]
    trace: tuple[Mapping[str, float], ...]
    problem: Problem

    def to_dict(self) -> dict[str, Any]:
        """What ``firmorder solve --json`` prints."""
        return super().to_dict() | {
            "name": self.problem.name,
            "time_unit": self.problem.model.time_unit,
            "tied": list(self.tied),
            "search": self.search,
            "evaluations": self.evaluations,
            "proven": self.proven,
            "notes": list(self.notes),
            "curve": [contract.to_dict() for contract in self.curve],
            "trace": [dict(step) for step in self.trace],
        }
