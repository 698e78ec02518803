"""The default forecaster, on simulated demand whose future is known."""

from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import firmorder as fo

SMOOTHING = fo.Registry().get("forecast", "smoothing")()


def forecast(demand, year=52, lead=2.0, term=12.0):
    demand = np.asarray(demand, dtype=float)
    each = np.ones(demand.shape[1])
    return SMOOTHING.forecast(fo.Past(demand, year), fo.Ahead(np.arange(len(each)), lead * each, term * each))


def simulated(kind, periods=92, items=500):
    random = np.random.default_rng(0)
    t, volume = np.arange(periods)[:, None], np.geomspace(5, 300, items)
    factor = {
        "steady": random.gamma(10, 0.1, (periods, items)),
        "drifting": np.exp(np.cumsum(random.normal(0, 0.06, (periods, items)), axis=0)),
        "declining": np.exp(-0.015 * t) * random.gamma(20, 0.05, (periods, items)),
        "promoted": np.where(random.random((periods, items)) < 0.1, 6, 1),
    }[kind]
    return random.poisson(volume * factor)


@pytest.mark.parametrize("kind", ["steady", "drifting", "declining", "promoted"])
def test_the_terms_demand_is_within_a_tenth_on_average(kind):
    demand = simulated(kind, items=300)
    assert (demand[-12:].mean(axis=0) / forecast(demand[:-12]).rate).mean() == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("kind", ["steady", "drifting"])
def test_the_terms_low_quantiles_hold(kind):
    demand = simulated(kind)
    found, came = forecast(demand[:-12]), demand[-12:].sum(axis=0)
    below = stats.gamma.cdf(came, found.term_error**-2, scale=12 * found.rate * found.term_error**2)
    assert [(below < chance).mean() for chance in (0.05, 0.15)] == pytest.approx([0.05, 0.15], abs=0.05)


def test_a_drifting_item_stands_out_among_a_few_steady_ones():
    drifting, steady = simulated("drifting", 104, 20)[:, -6:], simulated("steady", 104, 4)
    drifts = np.array([forecast(np.column_stack([one, steady])).drift for one in drifting.T])
    # A walk of 6% a week on some 200 units gives a drift of about 0.35.
    assert 0.1 < np.median(drifts[:, 0]) < 0.7
    assert np.median(drifts[:, 1:]) < 0.02


def test_a_promotion_is_not_a_new_level():
    demand = simulated("promoted", 80)
    demand[-1, 250], demand[-2:, 251] = 10 * np.median(demand[:, 250]), np.median(demand[:, 251])
    assert forecast(demand).rate[250] < 1.35 * demand[:-1, 250].mean()


def test_an_item_out_of_season_is_not_dead():
    demand = np.random.default_rng(1).poisson(100, (100, 5))
    demand[36:50, 0] = demand[88:, :2] = 0  # the first was as quiet a year ago, until two weeks from now
    found = forecast(demand)
    assert found.rate[0] == pytest.approx(100 * 10 / 12, rel=0.15)
    assert found.rate[1] < 25


def test_a_slow_movers_quiet_spell_is_no_news():
    folder = Path(__file__).parents[1] / "data/files/slow-mover"
    found = fo.fit(folder / "history.csv", {"model.time_unit": "month"}, items=folder / "items.csv")
    assert 0.19 / 1.5 < found["demand_rate"][0] < 0.19 * 1.5


@pytest.mark.parametrize("periods", [6, 10, 30])
def test_one_short_history_gets_a_cautious_answer(periods):
    demand = np.random.default_rng(periods).poisson(20, (periods, 1))
    found = forecast(demand)
    assert demand.min() < found.rate[0] < demand.max()
    assert 0.6 * demand.std() * 2**0.5 < found.error[0] < 2.5 * demand.std() * 2**0.5
    assert 2 * 240**-0.5 < found.term_error[0] < 0.5  # at least twice what chance alone would give
    assert forecast(demand, term=52.0).term_error[0] > found.term_error[0]


def test_neither_the_unit_nor_the_order_of_the_items_matters():
    demand = simulated("drifting", 70, 40)
    usual, other = forecast(demand), forecast(demand[:, ::-1] / 1024)
    for figure, scale in (("rate", 1024), ("error", 1024), ("drift", 1), ("term_error", 1)):
        assert getattr(other, figure)[::-1] * scale == pytest.approx(getattr(usual, figure), rel=1e-6)


def test_an_item_long_dead_keeps_a_rate_that_can_be_solved():
    found = forecast(np.r_[np.full(50, 20), np.zeros(3000)][:, None])
    assert 1e-12 < found.rate[0] < 0.1
    assert found.error[0] < 5


def test_constant_demand_is_forecast_exactly():
    found = forecast(np.full((30, 2), [3, 1e9]))
    assert found.rate == pytest.approx([3, 1e9], rel=1e-9)
    assert (found.error < 1e-9 * found.rate).all()


@pytest.mark.parametrize("seed", range(40))
def test_any_history_gets_finite_figures(seed):
    random = np.random.default_rng(seed)
    periods, items = random.choice([6, 7, 15, 16, 40, 130]), random.choice([1, 2, 9])
    sizes = 10.0 ** random.uniform(-6, 9, items) * random.lognormal(
        0, random.choice([0, 1, 3]), (periods, items)
    )
    demand = sizes * (random.random((periods, items)) < random.choice([0, 0.05, 0.5, 1], items))
    blank = random.random((periods, items)) < random.choice([0, 0.3, 0.9])
    blank[random.choice(periods, 6, replace=False)] = False
    sale = np.argmin(blank, axis=0), np.arange(items)
    demand[sale] = sizes[sale]
    year, lead, term = (
        random.choice(choices) for choices in ([1, 4, 12, 52, 365], [0, 0.3, 5, 1e3], [1e-3, 7, 1e5])
    )
    found = forecast(np.where(blank, np.nan, demand), year, lead, term)
    figures = np.array([found.rate, found.error, found.drift, found.term_error])
    assert np.isfinite(figures).all()
    assert (figures >= 0).all()
    assert (found.rate > 0).all()
    assert (found.rate < 60 * np.where(blank, 0, demand).max(axis=0)).all()


@pytest.mark.parametrize(("periods", "term", "least"), [(12, 12, 0.1), (7, 52, 0.28)])
def test_a_short_history_that_never_varies_is_not_taken_as_certain(periods, term, least):
    assert least < forecast(np.full((periods, 1), 100), term=term).term_error[0] < 0.5
