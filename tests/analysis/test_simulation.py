import json

import numpy as np
import pytest
from scipy import stats

import firmorder as fo
from firmorder.analysis.simulation.process import Process
from support.problems import paper

STEADY = {"error": {"plugin": "power", "exponent": 0}, "discount": None}


def within(estimate, value):
    return estimate.low <= value <= estimate.high


@pytest.mark.parametrize("orders", [1, 8])
def test_exact_results_for_poisson_demand(orders):
    rate, mean, s, quantity = 10, 4, 5, 10
    problem = paper(STEADY, demand="poisson", lead_time=0.4, forecast_error=None, safety_factor=0.5)
    found = fo.simulate(problem, orders=orders, runs=20_000, seed=1)
    lost = sum((k - s) * stats.poisson.pmf(k, mean) for k in range(s, 60))
    assert found.contract.reorder_point == s
    assert within(found.shortage_cost, 200 * lost)
    assert within(found.duration, orders * (quantity + lost) / rate)
    assert within(found.holding_cost, 30 * quantity / rate * ((quantity + 1) / 2 + s - mean + lost))
    assert within(found.cycle_service, stats.poisson.cdf(s, mean))


@pytest.mark.parametrize(
    ("discrete", "dispersion", "law"),
    [
        (True, 1.0, stats.poisson(6)),
        (True, 4.0, stats.nbinom(2, 0.25)),
        (False, 2.0, stats.gamma(3, scale=2)),
    ],
)
def test_lead_time_demand_has_the_intended_distribution_even_when_interrupted(discrete, dispersion, law):
    count = 40_000
    process, each = Process(3.0, discrete, 1e-4, np.random.default_rng(0)), np.full(count, dispersion)
    time, first, _ = process.advance(np.full(count, 3.0), np.full(count, 2.0), each)
    demand = first + process.advance(np.full(count, np.inf), 2.0 - time, each)[1]
    points = np.arange(30)
    assert np.abs((demand[:, None] <= points).mean(axis=0) - law.cdf(points)).max() < 1.63 / count**0.5  # 99%


def plain_simulation(s, quantity, lead_time, cycles, random):
    """The paper's demand, one customer at a time: lost sales, stock held and length, for each cycle."""
    dispersion, now, on_hand, due, rows, lost, held, start = 4.5, 0.0, int(s) + quantity, [], [], 0, 0.0, 0.0
    gap = (dispersion - 1) / (10 * np.log(dispersion))
    while len(rows) < cycles:
        step = random.exponential(gap)
        delivery = bool(due) and min(due) <= now + step
        step = min(due) - now if delivery else step
        now, held = now + step, held + on_hand * step
        if delivery:
            due.remove(min(due))
            rows.append((lost, held, now - start))
            on_hand, lost, held, start = on_hand + quantity, 0, 0.0, now
        else:
            size = random.logseries(1 - 1 / dispersion)
            on_hand, lost = max(on_hand - size, 0), lost + max(size - on_hand, 0)
            while on_hand + len(due) * quantity <= s:
                due.append(now + lead_time())
    return np.array(rows[100:])


@pytest.mark.parametrize("lead_time_sd", [0, 0.15])
@pytest.mark.parametrize("orders", [1, 12])
def test_several_orders_outstanding_match_a_plain_simulation(lead_time_sd, orders):
    random = np.random.default_rng(0)
    problem = paper(STEADY, order_quantity=3, lead_time_sd=lead_time_sd)
    found = fo.simulate(problem, orders=orders, runs=24_000 // orders)
    shape = (0.2 / lead_time_sd) ** 2 if lead_time_sd else None
    lead_time = (lambda: random.gamma(shape, 0.2 / shape)) if shape else (lambda: 0.2)
    rows = plain_simulation(found.contract.reorder_point, 3, lead_time, 40_100, random)
    batches = rows.reshape(100, -1, 3).mean(axis=1) * [200, 30, orders]
    for estimate, plain in zip(
        (found.shortage_cost, found.holding_cost, found.duration), batches.T, strict=True
    ):
        error = np.hypot((estimate.high - estimate.mean) / 1.96, plain.std() / 10)
        assert abs(estimate.mean - plain.mean()) < 3.3 * error


def test_lumpy_demand_shows_the_real_service_and_warns(cli):
    lumpy = [
        "--demand=empirical",
        "--set=demand.samples=[0,0,0,0,0,0,0,0,0,10]",
        "--set=demand_rate=1",
        "--set=lead_time=1",
    ]
    result = cli("simulate", "--orders=1", "--set=safety_factor=1", "--json", *lumpy)
    service = json.loads(result.stdout)["cycle_service"]
    assert service["model"] == pytest.approx(0.9)
    assert service["high"] < 0.8
    assert "below the formula's 90.0%" in result.stderr


def test_high_volume_agrees_with_the_formula_and_does_not_warn():
    problem = paper(
        STEADY, demand="normal", demand_rate=1e10, order_quantity=5e9, forecast_error=1e5, safety_factor=1
    )
    found = fo.simulate(problem, orders=4, runs=3000)
    assert within(found.cycle_service, stats.norm.cdf(1))
    assert found.warnings == ()


def test_the_shortage_setting_chooses_the_error():
    def service(setting):
        problem = paper(
            {"model.shortage": setting},
            demand="gamma",
            demand_rate=1e5,
            order_quantity=1e5,
            forecast_error=100,
            safety_factor=1,
        )
        return fo.simulate(problem, orders=8, runs=1500).cycle_service

    first, average, last = map(service, ("first", "average", "last"))
    assert first.low > average.high > average.low > last.high
    assert [figure.mean for figure in (first, average, last)] == pytest.approx(
        [f.model for f in (first, average, last)], abs=0.01
    )


def test_certain_demand_and_zero_lead_time():
    found = fo.simulate(paper(STEADY, demand="normal", forecast_error=0, max_duration=3), orders=3, runs=10)
    assert (found.total_cost.mean, found.duration.p95, found.overrun_chance) == pytest.approx((1150, 3, 0))
    assert fo.simulate(paper(demand="poisson", lead_time=0, forecast_error=0), runs=50).fill_rate.mean == 1


def test_overrun_chance_is_the_erlang_tail():
    problem = paper(STEADY, demand="poisson", lead_time=0, forecast_error=0, max_duration=2.2)
    assert fo.simulate(problem, orders=2).overrun_chance == pytest.approx(
        stats.gamma(20, scale=0.1).sf(2.2), abs=0.02
    )


def test_seeds():
    one, again, other = (fo.simulate(paper(), runs=50, seed=seed).to_dict() for seed in (1, 1, 2))
    assert one == again
    assert one["total_cost"] != other["total_cost"]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--runs", 10**9], "limit on work"),
        (["--runs", 1], "at least 2"),
        (["--orders", 13], "1 to 12 are on offer"),
        (["--seed", -1], "at least 0"),
        (["--set", "order_quantity=0.001"], "limit is 12,000"),
    ],
)
def test_refusals(cli, flags, words):
    assert words in cli("simulate", *flags, code=2).stderr


def test_a_shape_that_is_not_simulated_is_said_to_be_so():
    two_points = paper(demand=fo.as_demand({0: 0.5, 4: 0.5}), forecast_error=None)
    assert [
        "not its shape" in fo.simulate(problem, runs=2).notes[0] for problem in (paper(), two_points)
    ] == [False, True]
