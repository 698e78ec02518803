import importlib.util

import numpy as np
import pytest

import firmorder as fo
from support.histories import wide
from support.problems import near

WEEKLY = {"model.time_unit": "week", "lead_time": 3, "clause.plugin": "take-or-pay", "clause.term": 5}
DEMAND = 100 + np.cumsum(np.random.default_rng(0).normal(0, 3, (40, 2)), axis=0)
installed = pytest.mark.skipif(not importlib.util.find_spec("statsforecast"), reason="it is an extra")


def fit(model, demand=DEMAND):
    return fo.fit(wide(demand), WEEKLY, settings={"forecast": {"plugin": "statsforecast", "model": model}})


@installed
def test_a_random_walk_by_hand():
    found, step = fit("Naive"), np.sqrt(np.mean(np.diff(DEMAND, axis=0) ** 2, axis=0))
    by_hand = {
        "demand_rate": DEMAND[-1],
        "forecast_error": step * (1 + 4 + 9) ** 0.5,
        "error.drift": [9 / 14] * 2,
        "clause.demand": 5 * DEMAND[-1],
        "clause.demand_error": step * (1 + 4 + 9 + 16 + 25) ** 0.5 / (5 * DEMAND[-1]),
    }
    for key, expected in by_hand.items():
        assert found[key].to_numpy() == pytest.approx(expected, rel=1e-5)


@installed
@pytest.mark.parametrize("model", ["AutoETS", "AutoTheta", "CrostonSBA"])
def test_the_rate_is_the_librarys(model):
    from statsforecast import models

    expected = getattr(models, model)().forecast(DEMAND[:, 0].copy(), 5)["mean"].mean()
    assert fit(model)["demand_rate"][0] == near(expected)


@installed
def test_the_default_model_conforms():
    import firmorder.testing

    assert firmorder.testing.check_plugin(fo.Registry().get("forecast", "statsforecast")()) is None


def test_an_unknown_model_and_a_missing_library_are_named(monkeypatch):
    with pytest.raises(fo.InputError, match="model is 'ETS'; choose from AutoETS"):
        fit("ETS")
    find = importlib.util.find_spec
    monkeypatch.setattr(
        importlib.util, "find_spec", lambda name, *a: None if name == "statsforecast" else find(name, *a)
    )
    with pytest.raises(fo.InputError, match="pip install statsforecast"):
        fit("AutoETS")


@installed
def test_an_exact_straight_line_is_carried_on():
    plugin, line = fo.Registry().get("forecast", "statsforecast")(), 100 + 5 * np.arange(48.0)
    found = plugin.forecast(fo.Past(line[:36, None], 12), fo.Ahead(np.array([0]), np.ones(1), np.full(1, 12)))
    assert found.rate == pytest.approx([line[36:].mean()])
    assert found.term_error[0] < 1e-3
    assert np.isfinite([found.error, found.drift]).all()
