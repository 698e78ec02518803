"""Many orders on their way, and the far tail of lumpy demand."""

import numpy as np
import pytest
from scipy import integrate, special, stats

import firmorder as fo
from derivations.lumpy import simulated
from firmorder_plugins import Lumpy
from support.cycles import STEADY, cycles
from support.problems import paper

K = np.arange(4000)


def solved(stock, mean, dispersion, quantity, **more):
    keys = {"demand_rate": mean, "forecast_error": (mean * dispersion) ** 0.5, "order_quantity": quantity}
    return fo.solve(paper(STEADY, **keys | {"demand": "auto"} | more, lead_time=1, stock=stock))


def chances_above(mean, dispersion, review_period=0):
    """P(Y > k), by adding the undershoot to a negative binomial, term by term."""
    shape, p = mean / (dispersion - 1), 1 / dispersion
    if review_period:
        undershoot = stats.nbinom.sf(K, shape * review_period, p)
    else:
        undershoot = np.cumsum(stats.logser.pmf(K + 1, 1 - p)[::-1])[::-1]
    pmf = np.convolve(stats.nbinom.pmf(K, shape, p), undershoot / undershoot.sum())[: len(K)]
    return np.cumsum(pmf[::-1])[::-1][1:]


def test_backorders_meets_a_strict_target_for_very_lumpy_demand():
    assert solved("backorders", 2, 30, 4, target_fill_rate=0.9999).reorder_point == 215


@pytest.mark.parametrize("target", [0.6, 0.98, 0.999, 0.99999])
@pytest.mark.parametrize(("mean", "dispersion", "quantity"), [(0.1, 3, 1), (2, 30, 4), (90, 60, 200)])
def test_backorders_equals_a_plain_sum(mean, dispersion, quantity, target):
    above = chances_above(mean, dispersion)
    unfilled = np.convolve(above, np.ones(quantity) / quantity, "valid")
    by_fill = solved("backorders", mean, dispersion, quantity, target_fill_rate=target)
    s = np.argmax(unfilled <= 1 - target)
    assert (by_fill.reorder_point, 1 - by_fill.fill_rate) == (s, pytest.approx(unfilled[s], rel=1e-5))
    by_cycle = solved("backorders", mean, dispersion, quantity, target_cycle_service=target)
    assert by_cycle.reorder_point == np.argmax(above <= 1 - target)


def test_so_does_the_tail_with_reviews_and_of_a_gamma():
    s, above = np.array([0.0, 40, 150.5, 300]), chances_above(2, 30, 0.7)
    loss = np.interp(s, K[:-1], np.cumsum(above[::-1])[::-1])
    assert cycles("auto", np.full(4, 2.0), 30, 4).exposure(0.7, exact=True).loss(s) == pytest.approx(
        loss, 1e-5
    )

    def undershoot_and_then_demand(u):  # a gamma process undershoots with the density E₁(u/θ)/θ
        return special.exp1(u / 30) / 30 * stats.gamma.sf(200 - u, 2 / 30, scale=30)

    chance = sum(integrate.quad(undershoot_and_then_demand, *ends)[0] for ends in ((0, 200), (200, np.inf)))
    found = cycles("gamma", 2.0, 30, 4).exposure(exact=True).chance_above(np.array([200.0]))
    assert found == pytest.approx([chance], rel=1e-5)


def test_lumpy_takes_the_same_tail_under_a_strict_target():
    """So little is lost here that it hardly matters whether it waits."""
    assert solved("lumpy", 2, 30, 4, target_fill_rate=0.9999).reorder_point == pytest.approx(215, abs=2)


@pytest.mark.parametrize(
    ("mean", "dispersion", "quantity", "target"),
    [(1000, 1, 10, 0.9), (1000, 1, 10, 0.98), (450, 1, 70, 0.9), (1200, 15, 50, 0.87), (100, 1, 1, 0.9)],
)
def test_lumpy_with_many_orders_on_their_way(mean, dispersion, quantity, target):
    best = solved("lumpy", mean, dispersion, quantity, target_fill_rate=target)
    lead_times = min(400 * dispersion * 1000 / mean, 2500)
    played = simulated(
        mean, dispersion, quantity, 0, best.reorder_point, lead_times, np.random.default_rng(0)
    )
    mean_stock = best.holding_cost / (0.3 * 100) * mean * best.fill_rate / quantity
    assert best.fill_rate == pytest.approx(played[0], abs=0.007)
    assert mean_stock == pytest.approx(played[1], rel=0.12)
    assert best.cycle_service == pytest.approx(played[2], abs=0.08)
    assert not best.notes


@pytest.mark.parametrize(("quantity", "target"), [(10, 0.7), (2, 0.98)])
def test_beyond_what_was_checked_lumpy_says_so(quantity, target):
    (note,) = solved("lumpy", 1000, 1, quantity, target_fill_rate=target).notes
    assert "Check it with simulate" in note


def test_service_never_falls_as_a_starved_item_gets_more_stock():
    random = np.random.default_rng(0)
    ranges = ((1, 1e5), (0.3, 100), (0.0005, 2))
    mean, dispersion, share = (np.exp(random.uniform(*np.log(ends), 10_000)) for ends in ranges)
    cycle = cycles("auto", mean, np.maximum(dispersion, 1), np.ceil(mean * share))
    s = np.maximum(mean + cycle.sd * random.uniform(-2, 1.5, len(mean)), 0)
    assert np.all(Lumpy().shortage(s + 1, cycle) <= Lumpy().shortage(s, cycle) + 1e-9)
    assert np.all(Lumpy().cycle_service(s + 1, cycle) >= Lumpy().cycle_service(s, cycle) - 1e-9)
