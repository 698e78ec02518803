"""The answer to one problem."""

from collections.abc import Mapping
from typing import Any

import attrs

from firmorder.base.display import Shown
from firmorder.problem.problem import Problem
from firmorder.solver.contract import Contract


@attrs.frozen(kw_only=True)
class Risk:
    """What the clause means for the best contract. Amounts are for the whole term.

    Attributes
    ----------
    term_demand, term_demand_sd
        The mean and sd of the demand within the term.
    expected_fee, bad_year_fee
        The mean fee, and the one that is reached in one term out of ten.
    break_even_demand
        Below this demand the commitment loses money. None if it never does.
    demands, net_savings, chances
        For a range of demands: the discount earned less the further fee owed, against the least commitment
        on offer, and the chance that demand is lower. Stock costs are left out.
    """

    term_demand: float
    term_demand_sd: float
    expected_fee: float
    bad_year_fee: float
    break_even_demand: float | None
    demands: tuple[float, ...] = attrs.field(repr=False)
    net_savings: tuple[float, ...] = attrs.field(repr=False)
    chances: tuple[float, ...] = attrs.field(repr=False)

    def to_dict(self) -> dict[str, float | None]:
        return attrs.asdict(self, filter=lambda field, _: bool(field.repr))


@attrs.frozen(kw_only=True)
class QuantityChoice:
    """How an order quantity was chosen.

    Attributes
    ----------
    multiple, least, most
        What it had to be a multiple of, and its limits. ``most`` is None if there was none.
    neighbours
        The best contract at the next multiple either side, and at about half and twice the quantity.
    """

    multiple: float
    least: float
    most: float | None
    neighbours: tuple[Contract, ...]

    def to_dict(self) -> dict[str, Any]:
        return attrs.asdict(self)


@attrs.frozen(kw_only=True)
class Rivalry:
    """How the winning supplier's offer stands against the next best.

    Attributes
    ----------
    runner_up, runner_up_contract
        None if no other offer could be solved.
    price_to_win
        The unit price below which the runner-up's contract would win. None if no price would do.
    """

    supplier: str
    runner_up: str | None = None
    runner_up_contract: Contract | None = None
    price_to_win: float | None = None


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
    risk
        What falling short would cost, if there is a clause.
    quantity
        How the order quantity was chosen, if it was. ``problem`` then has the one chosen.
    rivalry
        In the report on a catalogue's item, the suppliers that were compared.
    """

    tied: tuple[int, ...]
    search: str
    evaluations: int
    proven: bool
    notes: tuple[str, ...]
    curve: tuple[Contract, ...]
    trace: tuple[Mapping[str, float], ...]
    problem: Problem
    risk: Risk | None = None
    quantity: QuantityChoice | None = None
    rivalry: Rivalry | None = None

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
            "risk": self.risk and self.risk.to_dict(),
            "quantity": self.quantity and self.quantity.to_dict(),
        }
