import math

import attrs
import numpy as np
import pytest

import firmorder as fo
from support.problems import build, paper, random_problem
from support.sweeps import sweep


def answer(best):
    return best.orders, best.tied, best.total_cost


@pytest.mark.parametrize("seed", sweep(range(8), quick=1))
def test_searches_equal_exhaustive_over_all_plugins_and_settings(seed):
    random = np.random.default_rng(seed)
    for _ in range(40):
        problem = build(random_problem(random))
        expected = answer(fo.solve(problem, search="exhaustive"))
        assert answer(fo.solve(problem, search="branch-and-bound")) == expected
        halved = fo.solve(problem, search="dichotomous")
        assert halved.proven == (problem.model.shortage == "first")
        assert not halved.proven or answer(halved) == expected


@pytest.mark.parametrize("seed", sweep(range(60), quick=20))
def test_dichotomous_stays_within_theorem_3(seed):
    random = np.random.default_rng(seed)
    most, rate = int(random.integers(3, 400)), random.choice([0.5, 0.6, 0.9])
    breaks = sorted({1, *random.integers(1, most + 1, random.integers(0, 4)).tolist()})
    problem = paper(
        {
            "error.rate": rate,
            "discount.orders": breaks,
            "discount.rates": (0.05 * np.arange(len(breaks))).tolist(),
        },
        max_orders=most,
        holding_rate=10 ** random.uniform(-4, 0),
        safety_factor=10 ** random.uniform(-1.5, 0.4),
    )
    best = fo.solve(problem, search="dichotomous", trace=True)
    assert answer(best) == answer(fo.solve(problem, search="exhaustive"))
    if rate > 0.5:  # no level stretch
        bound = len(breaks) * math.ceil(math.log2(most - 1))
        # Comparing the last two of a run is the paper's Step 4, and no halving.
        assert sum("m" in step and step["b"] - step["a"] > 1 for step in best.trace) <= bound
        assert best.evaluations <= 2 * (bound + len(breaks))


def test_long_level_stretches_and_weak_bounds():
    flat = fo.solve(paper(max_orders=10_000, error={"plugin": "power", "exponent": 0}))
    assert flat.tied == tuple(range(11, 10_001))
    weak = paper(max_orders=3000, holding_rate=1e-7, safety_factor=0.002)
    assert answer(fo.solve(weak, search="branch-and-bound")) == answer(fo.solve(weak, search="exhaustive"))


def test_default_search_is_always_proven():
    @attrs.frozen
    class Wobbly(fo.ErrorGrowth):
        def factor(self, t, item):
            return 1 + (t + 1) % 2

    assert fo.solve(paper()).search == "dichotomous"
    for best in (fo.solve(paper({"model.shortage": "last"})), fo.solve(paper(), error=Wobbly())):
        assert (best.search, best.proven) == ("branch-and-bound", True)
