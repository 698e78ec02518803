"""Fees on the units bought, for commitments that are not whole orders, and in a term that is under way."""

from itertools import pairwise

import attrs
import numpy as np
import pytest
from scipy import integrate, stats

import firmorder as fo
from firmorder.model.fees import Fees
from firmorder.model.offer import named_breaks, pays_by_band, prices_of_units
from support.problems import near, paper

BILLBACK = {"plugin": "billback", "term": 12, "demand_error": 0.4}
#: The list price is 100, and Q is 10. Each ladder comes with what x units cost in all.
LADDERS = {
    "all-units": (
        {"quantities": [35, 62], "prices": [95, 80]},
        lambda x: x * (100 if x < 35 else 95 if x < 62 else 80),
    ),
    "incremental": (
        {"quantities": [35, 62], "prices": [60, 120]},
        lambda x: np.interp(x, [0, 35, 62, 162], [0, 3500, 5120, 17120]),
    ),
    "step": (
        {"orders": [4, 6], "rates": [0.05, 0.2]},
        lambda x: x * (100 if x < 40 else 95 if x < 60 else 80),
    ),
}


def ladder(name, **changes):
    return paper(discount={"plugin": name} | LADDERS[name][0], **changes)


def mean_by_quadrature(fee, law, edges):
    def part(low, high):
        return integrate.quad(lambda p: fee(law.ppf(p)), law.cdf(low), law.cdf(high), epsrel=1e-10)[0]

    return sum(part(low, high) for low, high in pairwise(sorted(edges)))


def test_a_buyer_who_reaches_the_break_is_not_billed_back():
    problem = paper(
        {"order_quantity": 300, "list_price": 10},
        discount={"plugin": "all-units", "quantities": [2000], "prices": [8]},
        clause=BILLBACK | {"demand": 2050, "demand_error": 0},
    )
    assert fo.solve(problem).curve[6].clause_cost == 0
    short = fo.solve(problem.replace({"clause.demand": 1950})).curve[6]
    assert short.clause_cost == near(1950 * 2 * 300 / 1950)


def test_one_huge_order_is_no_way_round_a_billback():
    ladder = {"plugin": "all-units", "quantities": [2000], "rates": [0.2]}
    problem = fo.example("contract").replace({"order_quantity": "best"}, clause="billback", discount=ladder)
    best = fo.solve(problem)
    assert best.committed_quantity < 3000
    assert best.committed_quantity < 2000 or best.risk.expected_fee > 0


@pytest.mark.parametrize("name", LADDERS)
def test_a_ladder_names_its_breaks_and_prices_any_number_of_units(name):
    problem, units = ladder(name), np.array([[0.5], [34.9], [35], [47], [62], [150]])
    items = fo.Items(problem.item)
    assert named_breaks(items, problem.discount)[:, 0].tolist() == ([40, 60] if name == "step" else [35, 62])
    paid = units * prices_of_units(items, problem.discount, units)
    assert paid[:, 0] == near([LADDERS[name][1](x) for x in units[:, 0]])
    assert pays_by_band(problem.discount) == (name == "incremental")


def test_a_subclass_with_its_own_price_is_priced_by_whole_orders():
    @attrs.frozen(kw_only=True)
    class Doubled(type(ladder("incremental").discount)):
        def price(self, n, item):
            return 2 * super().price(n, item)

    discount, items = Doubled(**LADDERS["incremental"][0]), fo.Items(paper().item)
    assert (named_breaks(items, discount), pays_by_band(discount)) == (None, False)
    assert prices_of_units(items, discount, np.array([[49.0]])).item() == near(2 * 3800 / 40)


@pytest.mark.parametrize("taken", [0, 20, 50, 90])
@pytest.mark.parametrize("clause", ["billback", "take-or-pay"])
@pytest.mark.parametrize("name", LADDERS)
def test_the_fee_of_any_quantity_at_any_price_with_some_taken(name, clause, taken):
    problem, cost = ladder(name, clause=BILLBACK | {"plugin": clause}), LADDERS[name][1]
    demand = fo.TermDemand(np.array([30.0]), np.array([15.0])).after(np.array([float(taken)]))
    fees = Fees(problem.clause, demand, fo.Items(problem.item), problem.discount)
    commitment, law = fees.of_units(np.array([83.0]), np.array([88.0])), stats.gamma(4, taken, 7.5)

    def fee(x):
        return max(cost(x) - 88 * x, 0) if clause == "billback" else 88 * (83 - x)

    expected = mean_by_quadrature(fee, law, [0, 35, 40, 50, 60, 62, 72.5, 83])
    assert commitment.orders == 8.3
    assert fees.expected(commitment) == pytest.approx([expected], rel=1e-8)
    assert fo.Clause.expected_fee(problem.clause, commitment) == pytest.approx([expected], rel=1e-6)
    sample = [fee(x) * (x < 83) for x in law.ppf((np.arange(4000) + 0.5) / 4000)]
    assert fees.in_a_bad_year(commitment) == pytest.approx([np.quantile(sample, 0.9)], rel=3e-3)


def test_a_term_that_is_over_is_certain():
    demand = fo.TermDemand(np.zeros(2), np.zeros(2)).after(np.array([70.0, 83]))
    assert (demand.chance_below(83).tolist(), demand.shortfall(83).tolist()) == ([1, 0], [13, 0])
    assert demand.quantile(0.1).tolist() == [70, 83]


@attrs.frozen
class Any(fo.TermClause):
    rule: object

    def fee(self, demand, commitment):
        return self.rule(demand)


@pytest.mark.parametrize("error", [0, 0.02, 0.4, 3])
@pytest.mark.parametrize(
    ("rule", "edges"),
    [
        (lambda x: np.maximum(77.7 - x, 0), [77.7]),
        (lambda x: (83 - x) ** 2, []),
        (lambda x: np.sqrt(83 - x), []),
        (lambda x: 500.0 * (x < 76.3), [76.3]),
        (lambda x: np.ceil((83 - x) / 12), np.arange(11, 83, 12)),
    ],
)
def test_the_mean_of_a_fee_that_bends_or_jumps(rule, edges, error):
    demand, prices = fo.TermDemand(np.array([75.0]), np.array([75.0 * error])), np.full((9, 1), 100.0)
    commitment = fo.Commitment(np.array([8.3]), prices[0], fo.Items(paper().item), demand, prices, np.ones(1))
    law = stats.gamma(error**-2, scale=75 * error**2) if error else None
    expected = mean_by_quadrature(rule, law, [0, *edges, 83]) if law else rule(75)
    assert Any(rule).expected_fee(commitment) == pytest.approx([expected], rel=1e-6)
