import attrs
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import firmorder as fo
from benchmarks.service import agreements, drawn_items
from firmorder_plugins import Backorders, Lumpy, Paper
from support import oracle
from support.cycles import REGISTRY, STEADY, cycles
from support.laws import OpenStuttering, Stuttering, ZeroInflated, compound_pmf, singles_and_dozens
from support.problems import DEMANDS, as_row, build, near, paper, random_problem
from support.sweeps import sweep

K = np.arange(1500)


def backordering(rate, lead_time, s, quantity, waiting_cost, **more):
    keys = {"demand_rate": rate, "lead_time": lead_time, "order_quantity": quantity, "fixed_cost": 100}
    keys |= {"forecast_error": None, "holding_rate": 0.2, "shortage_rate": 0, "demand": "poisson"}
    keys["safety_factor"] = (s - rate * lead_time) / (rate * lead_time) ** 0.5
    return fo.solve(
        paper(STEADY, **keys | more, stock={"plugin": "backorders", "waiting_cost": waiting_cost})
    )


def test_backorders_gives_the_textbook_cost():
    best = backordering(1.5, 2, 3, 5, 150)
    assert (best.total_cost - best.purchase_cost) * 1.5 / 5 == pytest.approx(107.9235806331, abs=1e-9)


@pytest.mark.parametrize(
    ("rate", "lead_time", "s", "quantity"),
    [(4, 0.1, 1, 1), (3, 2, 8.7, 4), (90, 2, 181, 700), (400, 1, 405, 3)],
)
def test_backorders_is_exact_for_poisson_demand(rate, lead_time, s, quantity):
    best = backordering(rate, lead_time, s, quantity, 150, shortage_penalty=7)
    pmf, net = stats.poisson.pmf(K, rate * lead_time), int(s) + np.arange(1, quantity + 1)[:, None] - K
    on_hand, waiting, empty = ((x @ pmf).mean() for x in (net.clip(0), (-net).clip(0), net <= 0))
    assert best.holding_cost == near(20 * on_hand * quantity / rate)
    assert best.shortage_cost == near(150 * waiting * quantity / rate + 7 * empty * quantity)
    assert (best.fill_rate, best.cycle_service) == near((1 - empty, pmf[: int(s) + 1].sum()))


@pytest.mark.parametrize(("s", "quantity"), [(0, 1), (2, 3), (5, 10), (3, 4)])
def test_lumpy_is_exact_for_poisson_demand_with_one_order_outstanding(s, quantity):
    cycle, at, lost = (
        cycles("poisson", 4.0, 1, quantity),
        np.array([s + 0.6]),
        (K - s).clip(0) @ stats.poisson.pmf(K, 4),
    )
    short = Lumpy().shortage(at, cycle)
    assert short[0] == near(lost)
    assert Lumpy().cycle_service(at, cycle)[0] == near(stats.poisson.cdf(s, 4))
    assert Lumpy().stock_held(at, short, cycle)[0] == near(quantity / 4 * ((quantity + 1) / 2 + s - 4 + lost))


@pytest.mark.parametrize("review_period", [0, 0.7])
@pytest.mark.parametrize(
    ("demand", "size_pmf", "customers", "tolerance"),
    [
        (Stuttering(), stats.geom(0.3).pmf, 1.2, 0.01),
        (OpenStuttering(), stats.geom(0.3).pmf, 1.2, 0.01),
        (Stuttering(), stats.geom(0.3).pmf, 25, 0.01),
        (None, singles_and_dozens, 0.6, 0.01),
        ("auto", stats.logser(0.8).pmf, 1.2, 0.05),
    ],
)
def test_the_undershoot_follows_the_order_sizes(demand, size_pmf, customers, tolerance, review_period):
    k = np.arange(400)
    lead, sizes = compound_pmf(customers, size_pmf, 400), np.append(0, size_pmf(k[1:]))
    between_looks = compound_pmf(customers * review_period, size_pmf, 400) if review_period else sizes
    undershoot = (1 - between_looks.cumsum()) / (k @ between_looks)
    exposed = np.convolve(lead, undershoot)[:400]
    s = np.searchsorted(exposed.cumsum(), [0.3, 0.7, 0.9]).astype(float)
    cycle = cycles(demand or fo.as_demand(lead), np.full(3, k @ lead), (k * k @ sizes) / (k @ sizes), 5)
    exposure = cycle.exposure(review_period)
    assert exposure.loss(s) == pytest.approx((k - s[:, None]).clip(0) @ exposed, rel=tolerance)
    assert exposure.chance_above(s) == pytest.approx((k > s[:, None]) @ exposed, abs=tolerance / 2)


@pytest.mark.sweep
def test_lumpy_delivers_the_service_in_the_simulation():
    found = pd.DataFrame(agreements(problem, 30_000) for problem in drawn_items(seed=11, count=9))
    assert found.sum().min() >= 8


def test_it_also_does_with_many_orders_outstanding():
    """With Q = 1 and Poisson demand, Erlang's loss formula is exact."""
    s = np.array([45.0, 52, 58])
    lost = Lumpy().shortage(s, cycles("poisson", np.full(3, 50.0), 1, 1))
    erlang = stats.poisson.pmf(s + 1, 50) / stats.poisson.cdf(s + 1, 50)
    assert lost / (1 + lost) == pytest.approx(erlang, rel=0.2)


@pytest.mark.parametrize("demand", ["auto", "gamma", "normal"])
@pytest.mark.parametrize("stock", [Lumpy(), Lumpy(review_period=0.5), Backorders()], ids=repr)
def test_what_the_solver_relies_on(demand, stock):
    random = np.random.default_rng(3)
    mean, dispersion, share = (
        np.exp(random.uniform(*np.log(ends), 2000)) for ends in ((0.03, 3000), (1, 200), (0.01, 20))
    )
    quantity = np.ceil(2 * mean * share) / 2
    cycle, wider = (cycles(demand, mean, dispersion * more, quantity) for more in (1, 1.1))
    s = np.maximum(mean + cycle.sd * random.uniform(-3, 6, 2000), 0)
    short = stock.shortage(s, cycle)
    assert np.all(stock.shortage(s + 1, cycle) <= short + 1e-9)
    assert np.all(stock.cycle_service(s + 1, cycle) >= stock.cycle_service(s, cycle) - 1e-9)
    assert np.all(
        stock.least_stock_held(s[None], mean, cycle.item) <= stock.stock_held(s, short, cycle) * (1 + 1e-9)
    )
    assert np.all((stock.shortage(s, wider) >= short - 1e-9) | (short > 0.3 * quantity))


def drawn(seed):
    random = np.random.default_rng(seed)
    tables = random_problem(random)
    tables["item"] |= {"max_orders": min(tables["item"]["max_orders"], 5), "min_orders": 1}
    tables["discount"] = {"plugin": "step", "orders": [2, 4], "rates": [0.01, 0.03]}
    stocks = [
        {"plugin": "lumpy"},
        {"plugin": "lumpy", "review_period": 0.1},
        {"plugin": "backorders", "waiting_cost": 9},
    ]
    return tables | {"stock": stocks[seed % 3]}


@pytest.mark.parametrize("seed", range(45))
def test_any_problem_agrees_with_the_plain_sums(seed):
    assert oracle.assert_agrees(drawn(seed), build(drawn(seed)), tolerance=1e-8).proven


@pytest.mark.filterwarnings("ignore::firmorder.FirmorderWarning")
@pytest.mark.parametrize("end", sweep([130, 190], quick=1))
def test_row_for_row_a_catalogue_equals_solve(end):
    problems = [drawn(seed) for seed in range(100, end)]
    for tables in problems:
        del tables["model"]
    found = fo.solve_catalogue(pd.DataFrame(map(as_row, problems)))
    alone = [fo.solve(build(tables), search="exhaustive") for tables in problems]
    for field in ("orders", "reorder_point", "total_cost", "cycle_service"):
        assert found[field].tolist() == near([getattr(best, field) for best in alone])


@pytest.mark.parametrize("demand", DEMANDS)
@pytest.mark.parametrize("stock", ["lumpy", "backorders"])
def test_huge_and_tiny_volumes(demand, stock):
    for scale in (1e-6, 1e9):
        law = {"plugin": demand, "samples": [scale, 3 * scale]} if demand == "empirical" else demand
        keys = {"demand_rate": 10 * scale, "order_quantity": max(10 * scale, 1), "target_fill_rate": 0.97}
        best = fo.solve(paper(STEADY, **keys, forecast_error=2 * scale**0.5, demand=law, stock=stock))
        assert 0.97 - 1e-9 <= best.fill_rate <= (0.971 if scale > 1 else 1)


def test_the_paper_s_overstated_fill_rate_gets_the_likelier_figure(cli, write):
    (note,) = (note for note in fo.solve(paper()).notes if "stock='lumpy'" in note)
    assert "likelier to be 94.2% than 98.2%" in note
    assert fo.simulate(paper(), runs=20_000).fill_rate.mean == pytest.approx(0.942, abs=0.003)
    for quiet in (paper(stock="lumpy"), paper(STEADY, forecast_error=2**0.5)):
        assert not any("likelier" in note for note in fo.solve(quiet).notes)
    items = write("items.csv", "item,safety_factor\na,1.95\nb,30\n")
    said = cli("batch", items, "--problem=paper", "-o", "out.csv").stderr
    assert "94.2% than 98.2%" in said
    assert "--stock lumpy" in said


def test_a_demand_plugin_that_refuses_the_note_s_questions_still_solves():
    @attrs.frozen
    class Picky(REGISTRY.get("demand", "auto")):
        def loss(self, s, mean, sd):
            assert len(s) <= 12
            return super().loss(s, mean, sd)

    assert fo.solve(paper(demand=Picky())).total_cost == pytest.approx(1226.70, abs=0.005)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({}, None),
        ({"demand": "gamma"}, None),
        ({"demand": Stuttering()}, None),
        ({"demand": ZeroInflated()}, "not its shape"),
        ({"demand": "normal"}, "not its shape"),
        ({"lead_time_sd": 0.1}, "with lead_time_sd"),
        ({"order_quantity": 7.5}, "order_quantity does not"),
        ({"lead_time": 0, "stock.review_period": 0.1}, "no lead time"),
        ({"demand_rate": 500, "forecast_error": 10, "stock.review_period": 0.5}, "in step with the reviews"),
    ],
)
def test_an_approximate_pairing_says_so(settings, words):
    notes = fo.solve(paper(STEADY, stock="lumpy").replace(settings)).notes
    assert [words in note for note in notes] == ([True] if words else [])


def test_a_cost_of_its_own_is_part_of_the_total_and_can_change_the_answer():
    @attrs.frozen
    class Spoiling(Paper):
        def other_cost(self, s, held, price, cycle):
            return 0.5 * held * price

    plain, spoiling = (fo.solve(paper(holding_rate=0.1), stock=stock) for stock in (Paper(), Spoiling()))
    dearer = fo.solve(paper(holding_rate=0.6))
    assert (spoiling.orders, spoiling.total_cost) == (dearer.orders, near(dearer.total_cost))
    assert spoiling.orders != plain.orders
    played = fo.simulate(spoiling, runs=200)
    rest = spoiling.purchase_cost + played.shortage_cost.mean
    assert played.total_cost.mean == near(rest + 6 * played.holding_cost.mean)
