import json
from collections import Counter

import attrs
import numpy as np
import pytest
from scipy import stats

import firmorder as fo
from firmorder.studies.simulation.process import Process
from firmorder.studies.simulation.simulator import stock_path
from firmorder_plugins import Backorders
from support.laws import OpenStuttering, Stuttering, ZeroInflated, compound_pmf, singles_and_dozens
from support.problems import paper
from support.sweeps import in_sweeps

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


def plain_loop(s, quantity, sizes, lead_time, review_period, waits, random, cycles=30_100):
    """One customer at a time, at 10 units per time unit. A row for each cycle, from delivery to delivery."""
    now, stock, due, rows, cycle = 0.0, int(s) + quantity, [], [], Counter()
    gap, review, sizes = sizes.mean() / 10, review_period or np.inf, iter(sizes.tolist())
    customer = random.exponential(gap)
    while len(rows) < cycles:
        event = min(customer, review, *due)
        step, now = event - now, event
        cycle.update(length=step, held=max(stock, 0) * step, waiting=max(-stock, 0) * step)
        looks = not review_period
        if event in due:
            due.remove(event)
            served = stock >= 0 if waits else not cycle["short"]
            rows.append((cycle["short"], cycle["waiting"], cycle["held"], cycle["length"], served))
            stock, cycle = stock + quantity, Counter()
        elif event == review:
            review, looks = review + review_period, True
        else:
            size, customer = next(sizes), now + random.exponential(gap)
            cycle["short"] += max(size - max(stock, 0), 0)
            stock = stock - size if waits else max(stock - size, 0)
        while looks and stock + len(due) * quantity <= s:
            due.append(now + lead_time())
    return np.array(rows[100:])


@attrs.frozen
class PeriodicBackorders(Backorders):
    def time_between_reviews(self):
        return 0.35


LOG_SERIES = ("negative-binomial", stats.logser(1 - 1 / 4.5).pmf)
GEOMETRIC = (Stuttering(), stats.geom(2 / 5.5).pmf)
DOZENS = (fo.as_demand(compound_pmf(2 / 3.2, singles_and_dozens, 200)), singles_and_dozens)
WAITING = {"plugin": "backorders", "waiting_cost": 500}


@pytest.mark.parametrize(
    ("law", "stock", "lead_time_sd", "orders"),
    [
        (LOG_SERIES, "paper", 0, 1),
        in_sweeps(LOG_SERIES, "paper", 0.15, 12),
        in_sweeps(LOG_SERIES, {"plugin": "lumpy", "review_period": 0.1}, 0, 12),
        (LOG_SERIES, {"plugin": "lumpy", "review_period": 0.9}, 0.15, 1),
        in_sweeps(LOG_SERIES, WAITING, 0, 1),
        (LOG_SERIES, WAITING, 0.15, 12),
        in_sweeps(GEOMETRIC, "lumpy", 0, 12),
        in_sweeps(GEOMETRIC, PeriodicBackorders(waiting_cost=500), 0, 12),
        (DOZENS, {"plugin": "lumpy", "review_period": 0.3}, 0, 12),
    ],
)
def test_it_matches_a_plain_loop_over_customers(law, stock, lead_time_sd, orders):
    (demand, size_pmf), random, k = law, np.random.default_rng(0), np.arange(1, 200)
    problem = paper(STEADY, order_quantity=3, lead_time_sd=lead_time_sd, demand=demand, stock=stock)
    found = fo.simulate(problem, orders=orders, runs=12_000 // orders)
    shape = (0.2 / lead_time_sd) ** 2 if lead_time_sd else None
    short, waiting, held, length, served = (
        plain_loop(
            found.contract.reorder_point,
            3,
            random.choice(k, 100_000, p=size_pmf(k)),
            (lambda: random.gamma(shape, 0.2 / shape)) if shape else (lambda: 0.2),
            problem.stock.time_between_reviews(),
            problem.stock.demand_waits,
            random,
        )
        .reshape(100, -1, 5)
        .mean(axis=1)
        .T
    )
    for estimate, plain in (
        (found.shortage_cost, 200 * short + 500 * waiting),
        (found.holding_cost, 30 * held),
        (found.duration, orders * length),
        (found.cycle_service, served),
        (found.mean_stock, held / length),
        (found.fill_rate, 1 - short / 3 if problem.stock.demand_waits else 3 / (3 + short)),
    ):
        error = np.hypot((estimate.high - estimate.mean) / 1.96, plain.std() / 10)
        assert abs(estimate.mean - plain.mean()) < 3.3 * error


def test_laws_with_one_mean_and_sd_each_get_their_own_customers():
    zero_inflated, stuttering, given, negative_binomial = (
        fo.simulate(paper(STEADY, demand=demand, stock="lumpy"), orders=12, runs=3000)
        for demand in (ZeroInflated(), Stuttering(), OpenStuttering(), "negative-binomial")
    )
    assert zero_inflated.fill_rate.low > stuttering.fill_rate.high > stuttering.fill_rate.low
    assert stuttering.fill_rate.low > negative_binomial.fill_rate.high
    assert given.fill_rate.mean == pytest.approx(stuttering.fill_rate.mean, abs=0.003)
    for played in (zero_inflated, stuttering, given, negative_binomial):
        assert played.fill_rate.model == pytest.approx(played.fill_rate.mean, abs=0.005)
        assert ("not its shape" in played.notes[0]) == (played is zero_inflated)


def test_order_sizes_that_are_given_are_used_and_wrong_ones_refused():
    @attrs.frozen
    class Packs(ZeroInflated):
        chance: float = 1.0

        def order_size_pmf(self, k, mean, sd):
            return self.chance * (k == 6)

    keys = {"forecast_error": 12**0.5, "order_quantity": 12, "safety_factor": 0.1}
    stock = stock_path(fo.simulate(paper(STEADY, demand=Packs(), **keys), orders=12, runs=2))[1]
    assert set(stock % 6) <= {0, 2}
    with pytest.raises(fo.PluginError, match=r"order_size_pmf.*sum to 1"):
        fo.simulate(paper(STEADY, demand=Packs(0.5), **keys), runs=2)


@pytest.mark.parametrize("clause", ["take-or-pay", "billback"])
def test_the_simulated_fee_is_within_its_interval_of_the_formula(clause):
    problem = fo.example("contract").replace(clause={"plugin": clause, "term": 12, "demand_error": 0.35})
    found = fo.simulate(problem, orders=12, runs=3000)
    for key in ("fee", "clause_cost", "unused_quantity", "unused_chance", "total_cost"):
        figure = getattr(found, key)
        assert within(figure, figure.model), key
        assert figure.high - figure.low < 0.2 * figure.model
    assert found.unused_chance.model == pytest.approx(stats.gamma(0.35**-2, scale=1320 * 0.35**2).cdf(1200))
    assert "chance of falling short" in str(found)


def test_a_certain_or_an_unseen_fee_and_no_clause():
    certain = fo.simulate(fo.example("contract").replace({"clause.demand_error": 0}), orders=16, runs=5)
    assert (certain.fee.mean, certain.unused_chance.mean) == pytest.approx((0.5 * 36.4 * 280, 1))
    unseen = fo.simulate(fo.example("contract"), orders=1, runs=5)
    assert unseen.fee.mean == 0 < unseen.fee.model < unseen.fee.high
    assert "fee" not in fo.simulate(paper(), runs=5).to_dict()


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
