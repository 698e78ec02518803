"""What a clause means for a contract, in a buyer's words."""

from collections.abc import Iterator

from firmorder.base.display import counted, money, percent
from firmorder.solver.solution import Solution

#: A smaller fee is not worth its decimals.
_REMOTE = 0.0005


def falling_short(best: Solution) -> Iterator[str]:
    if (risk := best.risk) is None:
        return
    yield (
        f"The chance of falling short is {chance(best.unused_chance)}: the term's demand is expected to be "
        f"{units(risk.term_demand)}, against {units(best.committed_quantity)} committed."
    )
    yield (
        f"The likely fee, averaged over good years and bad, is {fee(risk.expected_fee)}, with "
        f"{units(best.unused_quantity)} unused. The costs include it."
    )
    if risk.bad_year_fee:
        yield f"In a bad year, one in ten, the fee is {money(risk.bad_year_fee)} or more."
    elif risk.expected_fee >= _REMOTE and best.unused_chance:
        if_short = fee(risk.expected_fee / best.unused_chance)
        yield f"At least nine years in ten have no fee. In a year that falls short, it averages {if_short}."
    else:
        yield "At least nine years in ten have no fee."
    if risk.break_even_demand is not None:
        yield f"The commitment loses money if the term's demand is below {units(risk.break_even_demand)}."
    elif best.orders > best.curve[0].orders:
        yield "Whatever the term's demand, the commitment loses no money against the least on offer."


def fee(value: float) -> str:
    return money(value, 2 if value < _REMOTE else None)


def chance(share: float) -> str:
    return "0%" if share == 0 else "<0.01%" if share < 0.0001 else percent(share)


def units(quantity: float) -> str:
    """Fractions of a unit matter only where there are few."""
    return counted(round(quantity, 0 if quantity >= 100 else 1 if quantity >= 1 else 2), "unit")
