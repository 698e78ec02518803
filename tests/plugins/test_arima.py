import numpy as np
import pytest

import firmorder as fo
from support.problems import PAPER, near, paper

ARIMA = fo.Registry().get("error", "arima")
ORDERS = np.arange(1.0, 7)[:, None]


def growth(lead=1, lasts=1, **options):
    """An order lasts ``lasts`` periods."""
    item = fo.Item(**PAPER | {"lead_time": lead, "order_quantity": 10 * lasts, "demand_rate": 10})
    return ARIMA(**options).factor(ORDERS, fo.Items(item)).ravel()


@pytest.mark.parametrize("phi", [0.6, -0.5])
def test_ar1_by_hand(phi):
    assert growth(ar=[phi]) == near(np.sqrt((1 - phi ** (2 * ORDERS.ravel())) / (1 - phi**2)))


def test_ar1_over_a_lead_time_by_hand():
    # The last two shocks weigh 1 and 1.5. Each earlier one weighs half the next: 0.75, 0.375, ...
    assert growth(lead=2, ar=[0.5])[:3] ** 2 == near(np.cumsum([3.25, 0.75**2, 0.375**2]) / 3.25)


def test_arima_011_by_hand():
    # Exponential smoothing with α = 0.3: every earlier shock stays in each later period, times α.
    assert growth(differences=1, ma=[-0.7]) == near(np.sqrt(1 + 0.09 * (ORDERS.ravel() - 1)))
    first, ahead = 1 + 1.3**2 + 1.6**2, 2.5 * (ORDERS.ravel() - 1)
    assert growth(lead=3, lasts=2.5, differences=1, ma=[-0.7]) == near(np.sqrt(1 + ahead * 0.9**2 / first))


def test_a_mixed_model_agrees_with_its_simulation():
    shocks = np.random.default_rng(0).normal(size=(13, 40_000))
    change = np.zeros((15, 40_000))
    for t in range(13):
        change[t + 2] = 0.5 * change[t + 1] - 0.2 * change[t] + shocks[t] - 0.6 * shocks[t - 1] * (t > 0)
    demand = np.cumsum(change[2:], axis=0)
    sds = np.array([demand[2 * t : 2 * t + 3].sum(axis=0).std() for t in range(6)])
    found = growth(lead=3, lasts=2, ar=[0.5, -0.2], differences=1, ma=[-0.6])
    assert found == pytest.approx(sds / sds[0], rel=0.02)


def test_white_noise_does_not_grow_and_the_period_sets_the_pace():
    assert growth(lead=2.5) == near(np.ones(6))
    assert growth(lead=7, lasts=7, period=7, differences=1) == near(np.sqrt(ORDERS.ravel()))


@pytest.mark.parametrize(
    ("options", "words"),
    [({"ar": [50]}, "explode"), ({"period": 1e-6}, "check its unit"), ({"differences": 3}, "at most 2")],
)
def test_refusals(options, words):
    with pytest.raises(fo.InputError, match=words):
        fo.solve(paper(), error={"plugin": "arima", **options})
