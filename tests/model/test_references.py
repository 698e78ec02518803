"""Answers from outside: a 60-digit computation, the paper's table, other libraries, and plain sums."""

import numpy as np
import pytest

import firmorder as fo
from support import oracle
from support.problems import CLAUSE_FIELDS, FIELDS, PAPER, build, near, paper, random_problem, reference

CASES = reference("cases.json") | {f"clause-{k}": case for k, case in reference("clause-cases.json").items()}


@pytest.mark.parametrize("name", CASES)
def test_reference_case(name):
    problem, answer = build(CASES[name]["problem"]), CASES[name]["answer"]
    best, mean = fo.solve(problem), problem.item.demand_rate * problem.item.lead_time
    assert best.proven
    assert list(best.tied) == answer["tied"]
    for field in (*FIELDS, *(key for key in CLAUSE_FIELDS if key in answer)):
        assert getattr(best, field) == near(answer[field], mean), field
    for field, values in answer["curve"].items():
        assert [getattr(contract, field) for contract in best.curve] == near(values, mean), field


def test_paper_is_within_one_percent_of_table_1():
    table = {1: 1239, 2: 1228, 3: 1281, 4: 1353, 7: 1411, 8: 1482, 9: 1552, 11: 1481, 12: 1542}
    best = fo.solve(fo.example())
    assert (best.orders, best.tied, round(best.total_cost, 2)) == (2, (1, 2), 1226.70)
    assert [best.curve[n - 1].total_cost for n in table] == pytest.approx(list(table.values()), rel=0.01)


def test_paper_as_printed():
    best = fo.solve(fo.example("paper-as-printed"))
    assert (best.orders, round(best.total_cost, 2)) == (11, 778.09)


@pytest.mark.parametrize("case", reference("peer-values.json")["discounts"], ids=lambda case: case["kind"])
def test_peer_discount_example(case):
    given, quantity = case["inputs"], case["order_quantity"]
    item = fo.Item(
        order_quantity=quantity,
        demand_rate=given["demand_rate"],
        lead_time=0,
        forecast_error=0,
        max_orders=1,
        holding_rate=given["holding_cost_rate"],
        fixed_cost=given["fixed_cost"],
        shortage_rate=0,
        safety_factor=0,
    )
    ladder = {
        "plugin": case["kind"].replace("_", "-"),
        "quantities": given["breakpoints"],
        "prices": given["unit_costs"],
    }
    assert fo.solve(fo.Problem(item, discount=ladder)).cost_per_unit * given["demand_rate"] == near(
        case["cost_per_time"]
    )


@pytest.mark.parametrize("seed", range(80))
def test_random_problem_agrees_with_plain_sums(seed):
    tables = random_problem(np.random.default_rng(seed))
    assert oracle.assert_agrees(tables, build(tables)).proven


def test_break_even_price_makes_a_tie():
    settings = {"shortage_penalty": 25, "fixed_cost": 7, "discount.orders": [1], "discount.rates": [0.1]}
    best = fo.solve(paper(settings))
    offer = best.curve[6].break_even_price
    again = fo.solve(paper(settings | {"discount.orders": [1, 7], "discount.rates": [0.1, 1 - offer / 100]}))
    assert again.tied == (*best.tied, 7)


def test_a_near_miss_shows_two_different_prices():
    offer = fo.solve(paper()).curve[6].break_even_price
    ladder = {"discount.orders": [1, 7], "discount.rates": [0.1, 1 - (offer + 0.001) / 100]}
    assert f"{offer:.2f}" == f"{offer + 0.001:.2f}"
    words = " ".join(str(fo.solve(paper(ladder))).split())
    assert f"at {offer + 0.001:.3f}) would break even if the supplier offered {offer:.3f}." in words


def test_random_lead_time_widens_the_error():
    problem = paper(
        demand_rate=100, lead_time=12, lead_time_sd=3, forecast_error=22 * 12**0.5, safety_factor=1
    )
    assert fo.solve(problem).curve[0].safety_stock == pytest.approx(309.53, abs=0.005)


@pytest.mark.parametrize("demand_rate", [0.5, 1e7])
def test_a_stretch_past_the_limit_is_refused(demand_rate):
    with pytest.raises(fo.InputError, match="forecast_error is 1e-300, which stretches"):
        fo.solve(paper(demand_rate=demand_rate, lead_time_sd=0.5, forecast_error=1e-300, demand="poisson"))


def test_poisson_supplies_its_own_sd():
    problem = paper(lead_time=0.9, forecast_error=None, safety_factor=1, demand="poisson")
    assert fo.solve(problem).curve[0].safety_stock == near(3)


def test_numpy_integers_are_accepted():
    item = {key: np.int64(value) if isinstance(value, int) else value for key, value in PAPER.items()}
    assert fo.Item(**item) == fo.example().item


@pytest.mark.parametrize("demand", ["auto", "poisson", "normal", "gamma"])
def test_zero_error_is_finite_and_right(demand):
    first = fo.solve(paper(forecast_error=0, demand=demand)).curve[0]
    poisson_loss = 4 * np.exp(-2)  # E[max(X − 2, 0)] = 2·P(0) + P(1), for a mean of 2
    assert first.shortage_cost == near(180 * poisson_loss if demand in ("auto", "poisson") else 0)


def test_a_target_met_exactly_needs_no_more_stock():
    problem = paper(demand={"plugin": "empirical", "samples": list(range(20))}, target_cycle_service=0.95)
    assert fo.solve(problem).curve[0].reorder_point == 18


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"error": {"plugin": "power", "exponent": 0}}, None),
        ({"demand": "poisson"}, "forecast_error differs by over 10%"),
        ({"demand": {"plugin": "empirical", "samples": [0, 6]}}, "own mean differs by over 10%"),
        ({"error": {"plugin": "linear", "rate": None}}, "paper's figure"),
        ({"model.time_unit": "week"}, "over 200% a year"),
        ({"discount": None, "holding_rate": 0.03}, "no better price"),
        ({"search": "dichotomous", "model.shortage": "last"}, "not sure"),
    ],
)
def test_notes(settings, words):
    notes = [note for note in fo.solve(paper(settings)).notes if "stock='lumpy'" not in note]
    assert [words in note for note in notes] == ([True] if words else [])
