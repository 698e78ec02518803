"""The answer to one problem."""

from collections.abc import Mapping
from typing import Any

import attrs

from firmorder.base.display import Block, Shown
from firmorder.output import words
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

    def _blocks(self) -> list[Block]:
        search = f"The {self.search} search costed {self.evaluations} of {len(self.curve)} commitments"
        return [
            [self.problem.name] if self.problem.name else [],
            list(words.recommendation(self, self.curve, self.tied, self.problem.model.time_unit)),
            words.curve_grid(self, self.curve, self.tied),
            [f"{search}; the answer is {'proven' if self.proven else 'not proven'}."],
            *words.trace_grids(self.trace),
            [f"Note: {note}" for note in self.notes],
        ]
