"""How an order quantity, or a supplier, was chosen."""

from collections.abc import Iterator

from firmorder.base.display import Grid, amount, counted, decimals_for, money
from firmorder.output.words.prices import told_apart, unit_price
from firmorder.solver.contract import Contract
from firmorder.solver.solution import Solution

#: No buyer changes an order for this share of its cost.
_NEGLIGIBLE = 0.001


def chosen_quantity(best: Solution) -> Iterator[str]:
    if (choice := best.quantity) is None:
        return
    among = "" if choice.multiple == 1 else f" among multiples of {amount(choice.multiple)}"
    limits = {choice.least: ", and the least allowed", choice.most: ", and the most allowed"}
    yield (
        f"Order {counted(best.order_quantity, 'unit')} at a time: the cheapest quantity"
        f"{'' if best.proven else ' found'}{among}{limits.get(best.order_quantity, '')}."
    )


def chosen_supplier(best: Solution) -> Iterator[str]:
    if (rivalry := best.rivalry) is None:
        return
    if (rival := rivalry.runner_up_contract) is None:
        yield f"Buy from {rivalry.supplier}, whose offer has no rival that could be solved."
        return
    own, other = told_apart(best.cost_per_unit, rival.cost_per_unit)
    yield (
        f"Buy from {rivalry.supplier}, at {own} a unit with all costs. The runner-up is {rivalry.runner_up}, "
        f"at {other}."
    )
    contract = f"{counted(rival.orders, 'order')} of {amount(rival.order_quantity)}"
    if rivalry.price_to_win is None:
        yield f"No price would make {rivalry.runner_up} win with its best contract, {contract}."
    else:
        to_win, quoted = told_apart(rivalry.price_to_win, rival.unit_price)
        yield f"{rivalry.runner_up} would win at a price below {to_win}, in place of {quoted}, on {contract}."


def _margin(other: Contract, best: Contract) -> str:
    extra = other.cost_per_unit - best.cost_per_unit
    if abs(extra) <= _NEGLIGIBLE * best.cost_per_unit:
        return "next to nothing"
    return money(extra, decimals_for(extra, digits=2))


def quantity_grid(best: Solution) -> Grid:
    neighbours = best.quantity.neighbours if best.quantity else ()
    contracts = sorted((best, *neighbours), key=lambda contract: contract.order_quantity)
    rows = [
        [
            amount(contract.order_quantity),
            str(contract.orders),
            unit_price(contract.unit_price),
            unit_price(contract.cost_per_unit),
            "best" if contract is best else _margin(contract, best),
        ]
        for contract in contracts
    ]
    marked = [contract is best for contract in contracts].index(True)
    return Grid(["quantity", "orders", "price", "cost a unit", "extra a unit"], rows, marked=marked)
