"""A solved problem in plain words and small tables."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

from firmorder.base.display import Block, Grid, amount, blocks_of, counted, decimals_for, money, percent
from firmorder.output.words.choices import chosen_quantity, chosen_supplier, quantity_grid
from firmorder.output.words.prices import told_apart, unit_price
from firmorder.output.words.risk import chance, falling_short
from firmorder.solver.contract import Contract
from firmorder.solver.solution import Solution

_MOST_ROWS = 24


@blocks_of.register
def solution_blocks(best: Solution) -> list[Block]:
    search = (
        f"The {best.search} search worked out the cost of {best.evaluations} of {len(best.curve)} commitments"
    )
    return [
        [best.problem.name] if best.problem.name else [],
        list(recommendation(best)),
        list(falling_short(best)),
        quantity_grid(best) if best.quantity else [],
        curve_grid(best),
        [f"{search}; the answer is {'proven' if best.proven else 'not proven'}."],
        *trace_grids(best.trace),
        [f"Note: {note}" for note in best.notes],
    ]


def recommendation(best: Solution) -> Iterator[str]:
    curve, time_unit = best.curve, best.problem.model.time_unit
    is_flat = len(curve) > 1 and len(tiers(curve)) == 1
    contract = (
        f"{counted(best.orders, 'order')}: {counted(best.committed_quantity, 'unit')} over "
        f"{counted(best.duration, time_unit or 'time unit')}, at {unit_price(best.unit_price)} each."
    )
    if is_flat and best.orders > curve[0].orders:
        yield f"There is no discount to sign for, though the model's cost is least at {contract}"
    else:
        yield f"Commit to {contract}"
    yield from chosen_supplier(best)
    yield from chosen_quantity(best)
    yield (
        f"Reorder when stock on hand and on order falls to {amount(best.reorder_point)} "
        f"({amount(best.safety_stock)} of it safety stock)."
    )
    yield f"Each order cycle costs {money(best.total_cost)}, or {unit_price(best.cost_per_unit)} a unit."
    if is_flat:
        yield (
            f"The price is the same for up to {counted(curve[-1].orders, 'order')}. If you were offered a "
            "discount, check its breaks, max_orders and max_duration."
        )
    elif len(curve) > 1:
        yield _saving(best, curve[0], best.tied)
        if len(best.tied) > 1:
            yield f"Tied at this cost: {_listed(best.tied)} orders."
    yield (
        f"Service: {percent(best.cycle_service)} of cycles have no shortage, and {percent(best.fill_rate)} "
        f"of demand is met{' at once' if best.problem.stock.demand_waits else ''}."
    )
    if percent(best.last_fill_rate) != percent(best.fill_rate):
        yield (
            f"If the error grows as assumed, the last order meets {percent(best.last_fill_rate)} of its "
            "demand."
        )
    if longer := [tier for tier in tiers(curve) if tier[0].orders > best.orders]:
        yield _next_tier(longer[0])


def _saving(best: Solution, least: Contract, tied: Sequence[int]) -> str:
    against = f"the least commitment on offer ({counted(least.orders, 'order')})"
    if least.orders in tied:
        return f"Committing to more than {counted(least.orders, 'order')} saves nothing."
    saving = least.total_cost - best.total_cost
    if saving < 0:
        return f"That is {money(-saving)} a cycle more than {against}."
    # The contract's price holds for all that is bought in the term, and its fee is spread over all of that.
    cycles = best.risk.term_demand / best.order_quantity if best.risk else best.orders
    return (
        f"It saves {money(saving)} a cycle ({percent(saving / least.total_cost)}), "
        f"{money(saving * cycles)} {'over the term' if best.risk else 'in all'}, against {against}."
    )


def _listed(orders: Sequence[int]) -> str:
    parts = []
    for _, run in groupby(enumerate(orders), lambda pair: pair[1] - pair[0]):
        numbers = [str(n) for _, n in run]
        parts += numbers if len(numbers) < 4 else [f"{numbers[0]} to {numbers[-1]}"]
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def tiers(curve: Sequence[Contract]) -> list[list[Contract]]:
    """The runs of equal price."""
    return [list(run) for _, run in groupby(curve, lambda contract: contract.unit_price)]


def _next_tier(contracts: Sequence[Contract]) -> str:
    target = max(contracts, key=lambda contract: contract.break_even_price)
    offered, break_even = told_apart(target.unit_price, target.break_even_price)
    tier = f"The next tier ({counted(target.orders, 'order')} at {offered})"
    if target.break_even_price <= 0:
        return f"{tier} is not worth taking at any price."
    return f"{tier} would break even if the supplier offered {break_even}."


def cost_parts(best: Solution) -> list[str]:
    """Those of the paper, and the others that are in play."""
    further = {
        "ordering": best.ordering_cost,
        "clause": best.risk,
        "other": any(contract.other_cost for contract in best.curve),
    }
    return ["purchase", "holding", "shortage", *(part for part, in_play in further.items() if in_play)]


def curve_grid(best: Solution) -> Grid:
    """The cost of each commitment. A long curve keeps its ends, the best and the starts of tiers."""
    curve, tied, place = best.curve, best.tied, best.orders - best.curve[0].orders
    starts = [tier[0].orders - curve[0].orders for tier in tiers(curve)]
    kept = set(range(len(curve)))
    if len(curve) > _MOST_ROWS:
        nearest_starts = sorted(starts, key=lambda at: abs(at - place))[:7]
        kept &= {0, 1, len(curve) - 1, *range(place - 2, place + 3), *nearest_starts}
    costs = [*cost_parts(best), "total"]
    unused = ["unused", "chance"] if best.risk else []
    headers = ["", "orders", "price", "reorder", *unused, *costs, "break-even"]
    decimals = decimals_for(best.total_cost, digits=4)
    rows, marked = [], None
    for at in sorted(kept):
        contract = curve[at]
        if at and at - 1 not in kept:
            rows.append(["", "..."] + [""] * (len(headers) - 2))
        marked = len(rows) if at == place else marked
        rows.append(
            [
                "best" if at == place else "tied" if contract.orders in tied else "",
                str(contract.orders),
                unit_price(contract.unit_price),
                money(contract.reorder_point, 2),
                *([money(contract.unused_quantity, 1), chance(contract.unused_chance)] if unused else []),
                *(money(getattr(contract, f"{part}_cost"), decimals) for part in costs),
                unit_price(contract.break_even_price) if contract.break_even_price > 0 else "none",
            ]
        )
    return Grid(headers, rows, labels=1, marked=marked)


def trace_grids(steps: Sequence[Mapping[str, float]]) -> Iterator[Grid]:
    """One table for each set of columns that the search recorded, sorted by run where it has runs."""
    for columns, rows in groupby(steps, tuple):
        ordered = sorted(rows, key=lambda row: row.get("run", 0))
        cells = [[money(v) if isinstance(v, float) else str(v) for v in row.values()] for row in ordered]
        yield Grid(columns, cells)
