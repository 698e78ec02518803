"""What the fast paths take for granted, and that they change no answer."""

import attrs
import mpmath
import numpy as np
import polars as pl
import pytest

import firmorder as fo
from firmorder.model.cost import CostModel
from firmorder.model.roots import least_whole
from firmorder.solver.single import parts_of
from support.problems import FIELDS, near, paper
from support.sweeps import sweep

REGISTRY = fo.Registry(third_party=False)
AUTO = REGISTRY.get("demand", "auto")


@attrs.frozen
class Unpromising(AUTO):
    """The same numbers, but redefined, so that none of the parent's promises is inherited."""

    def loss(self, s, mean, sd):
        return super().loss(s, mean, sd)

    def cdf(self, s, mean, sd):
        return super().cdf(s, mean, sd)


@pytest.mark.parametrize("shortage", ["first", "last", "average"])
@pytest.mark.parametrize("rule", ["target_cycle_service", "target_fill_rate"])
@pytest.mark.parametrize("count", sweep([4, 30], quick=1))
def test_a_catalogue_equals_the_whole_curve_found_with_no_shortcut(rule, shortage, count):
    random = np.random.default_rng(1)
    mean = np.exp(random.uniform(-1, 6, count))
    items = pl.DataFrame(
        {
            "demand_rate": mean * 12,
            "forecast_error": np.sqrt(mean * random.uniform(0.5, 9, count)),
            "order_quantity": np.ceil(mean * random.uniform(0.3, 4, count)),
            "error.exponent": random.choice([0.1, 0.5, 1], count),
            rule: random.choice([0.6, 0.9, 0.95, 0.995], count),
        }
    )
    shared = {"lead_time": 1 / 12, "list_price": 9, "holding_rate": 0.1, "shortage_rate": 2, "max_orders": 40}
    shared |= {"discount.orders": [4, 13, 26, 35], "discount.rates": [0.02, 0.04, 0.06, 0.08]}
    shared |= {"error": "power", "model.shortage": shortage}
    results = fo.solve_catalogue(items, shared | {"demand": "auto"})
    assert results["proven"].all()
    for row, found in zip(items.to_dicts(), results.select(FIELDS).rows(), strict=True):
        keys = {"discount.orders": [], "discount.rates": [], **shared, **row, "demand": Unpromising()}
        best = fo.solve(fo.example("paper-as-printed").replace(keys), search="exhaustive")
        assert list(found) == near([getattr(best, field) for field in FIELDS], mean.max())


@pytest.mark.parametrize(
    ("mean", "variance"), [(0.01, 0.01), (3, 40), (900, 1000), (3e3, 3e3), (2e5, 9e5), (60, 9e3)]
)
def test_losses_along_a_run_match_sixty_digits(mean, variance):
    s = np.maximum(np.floor(mean + variance**0.5) + np.array([-9, -9, -2.5, 0, 1, 14, 200, 201]), 0)
    loss, cdf = AUTO().loss_and_cdf(s, np.full(8, float(mean)), np.full(8, variance**0.5))
    with mpmath.workdps(60):
        wide = mpmath.mpf(variance) * (1 + mpmath.mpf(10) ** -30)
        p, start = mean / wide, int(max(mean - 14 * variance**0.5, 0))
        r = mean * p / (1 - p)
        mass = mpmath.binomial(start + r - 1, start) * p**r * (1 - p) ** start
        masses = {}
        for k in range(start, int(s[-1]) + 1):
            masses[k], mass = mass, mass * (k + r) * (1 - p) / (k + 1)
        below = [float(sum(m for k, m in masses.items() if k <= x)) for x in s]
        lost = [
            float(mean - x + sum((x - k) * m for k, m in masses.items() if k <= x))
            for x in map(mpmath.mpf, s)
        ]
    assert loss.tolist() == near(lost, mean)
    assert cdf.tolist() == near(below)


def test_the_secant_search_finds_the_least_from_any_guess():
    random = np.random.default_rng(0)
    root, floor = np.rint(np.exp(random.uniform(0, 25, 500))), random.integers(0, 9, 500).astype(float)
    for shape in (lambda x: x / 7, lambda x: x**3, np.sign, lambda x: np.where(x > 0, 0.1, -np.inf)):

        def trial(s, at, shape=shape):
            return s >= root[at], shape(root[at] - 0.5 - s)

        found = least_whole(trial, floor, np.exp(random.uniform(0, 25, 500)), np.full(500, 3.0))
        assert found.tolist() == np.maximum(root, floor).tolist()


def test_a_floor_under_the_stock_is_not_inherited_by_other_formulas():
    @attrs.frozen
    class Consigned(REGISTRY.get("stock", "paper")):
        def stock_held(self, s, shortage, cycle):
            return 0 * s

    best = fo.solve(fo.example(), stock=Consigned())
    assert (best.orders, best.proven) == (12, True)  # with stock free, the lowest price and shortage win


def test_a_plugin_s_own_names_are_not_taken_for_promises():
    @attrs.frozen
    class Floor(fo.DiscountSchedule):
        lowest_price: float = fo.option(80.0)

        def price(self, n, item):
            return np.maximum(item.list_price - 3 * n, self.lowest_price)

    @attrs.frozen
    class Helpers(Unpromising):
        loss_area: float = 3.0
        order_size_pmf: str = "mine"

        def loss_and_cdf(self, s):
            raise AssertionError

    problem = fo.example().replace(order_quantity="best", max_order_quantity=30, stock="lumpy")
    assert fo.solve(problem, discount=Floor()).proven
    assert (
        fo.solve(problem, demand=Helpers()).total_cost == fo.solve(problem, demand=Unpromising()).total_cost
    )
    assert fo.solve(fo.example(), demand=Helpers()).total_cost == near(1226.6970415406843)


def test_a_floor_or_a_bias_that_was_handed_over_never_changes():
    problem, given = paper(target_fill_rate=0.98), np.array([0.5])
    points = CostModel(fo.Items(problem.item), parts_of(problem), problem.model, bias=given).reorder_points
    floor, bias = points.floor, points.bias
    assert points.at(np.array([12]), np.array([0])) > 0
    assert points.floor.any()
    assert points.bias != 0.5
    assert (floor.any(), bias, given) == (False, 0.5, 0.5)
