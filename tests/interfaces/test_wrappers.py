import attrs
import numpy as np
import pytest
from scipy import special, stats

import firmorder as fo
from firmorder.testing import check_plugin
from support import oracle
from support.problems import PAPER, build, near, paper


@attrs.frozen
class Gamma(fo.ScipyDemand):
    """Gamma, by way of scipy.stats."""

    name = "scipy-gamma"

    def distribution(self, mean, sd):
        return stats.gamma((mean / sd) ** 2, scale=sd * sd / mean)


@attrs.frozen
class Nbinom(fo.ScipyDemand):
    """Negative binomial, by way of scipy.stats."""

    name = "scipy-nbinom"
    discrete = True

    def distribution(self, mean, sd):
        return stats.nbinom(mean**2 / (sd**2 - mean), mean / sd**2)


@attrs.frozen
class NbinomPmf(fo.PmfDemand):
    """Negative binomial, by its pmf."""

    name = "pmf-nbinom"

    def pmf(self, k, mean, sd):
        return stats.nbinom.pmf(k, mean**2 / (sd**2 - mean), mean / sd**2)


@pytest.mark.parametrize(
    ("wrapped", "closed_form"),
    [
        (Gamma(), "gamma"),
        (Nbinom(), "negative-binomial"),
        (NbinomPmf(), "negative-binomial"),
        (fo.as_demand(stats.poisson(2)), "poisson"),
        (fo.as_demand(lambda k: stats.poisson.pmf(k, 2)), "poisson"),
        (fo.as_demand(stats.norm(2, 3)), "normal"),
        (fo.as_demand(stats.Normal(mu=2, sigma=3)), "normal"),
        (fo.as_demand({0: 0.75, 8: 0.25}), {"plugin": "empirical", "samples": [0, 0, 0, 8]}),
        (fo.as_demand([0.5, 0, 0, 0, 0.5]), {"plugin": "empirical", "samples": [0, 4]}),
        (
            fo.as_demand(stats.rv_discrete(values=([0.5, 3.5], [0.5, 0.5]))),
            {"plugin": "empirical", "samples": [0.5, 3.5]},
        ),
    ],
)
def test_wrappers_equal_closed_forms_far_into_the_tail(wrapped, closed_form):
    problem = paper({"model.shortage": "last"})  # at n = 12 the tail is thousands of units long
    found, expected = (fo.solve(problem, demand=demand).curve for demand in (wrapped, closed_form))
    for field in ("total_cost", "cycle_service", "fill_rate"):
        assert [getattr(c, field) for c in found] == near([getattr(c, field) for c in expected])


@pytest.mark.parametrize("plugin", [Gamma(), Nbinom(), NbinomPmf(), fo.as_demand(stats.binom(9, 0.3))])
def test_wrappers_conform(plugin):
    assert check_plugin(plugin) is None


@pytest.mark.parametrize("plugin", [Nbinom(), fo.as_demand(stats.gamma(2))])
def test_the_matrix_can_check_a_third_party_distribution(plugin):
    tables = {
        "demand": {"plugin": "other"},
        "error": {"plugin": "linear"},
        "discount": {"plugin": "step", "orders": [2], "rates": [0.1]},
    }
    assert oracle.assert_agrees(
        tables, build(tables | {"item": PAPER | {"max_orders": 3}, "demand": plugin})
    ).proven


@pytest.mark.parametrize(
    ("law", "s", "loss"),
    [
        (
            stats.lognorm(2),
            50.0,
            np.exp(2) * special.ndtr(2 - np.log(50) / 2) - 50 * special.ndtr(-np.log(50) / 2),
        ),
        (stats.pareto(2.5), 30.0, 30**-1.5 / 1.5),
        (stats.triang(0.9, scale=10), 7.0, 2 - (9**3 - 7**3) / 270 + 1 / 30),
        (stats.skellam(3, 1), 2.0, sum((k - 2) * stats.skellam.pmf(k, 3, 1) for k in range(3, 60))),
        (stats.poisson(2, loc=0.5), 2.5, 4 * np.exp(-2)),
    ],
)
def test_heavy_tails_corners_and_shifts(law, s, loss):
    assert fo.as_demand(law).loss(np.array([s]), law.mean(), law.std())[0] == near(loss)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ([0.5, 0.4], "sums to 0.9"),
        (lambda k: 0.5 / (k + 1) ** 2, "tail has not died out"),
        ({1: 1.5, 2: -0.5}, "negative"),
        (stats.cauchy(), "finite"),
        (stats.poisson, "with its parameters"),
    ],
)
def test_what_cannot_be_exact_is_refused(given, words):
    with pytest.raises(fo.InputError, match=words):
        fo.as_demand(given)


def test_mixed_up_parameters_are_caught():
    class Mixed(fo.ScipyDemand):
        def distribution(self, mean, sd):
            return stats.gamma(mean, scale=sd)

    with pytest.raises(fo.InputError, match="asked for mean 2 and sd 3, but gave a distribution with mean 6"):
        fo.solve(paper(), demand=Mixed())


@pytest.mark.parametrize(
    ("shifted", "values", "chances"),
    [
        (stats.poisson(3, loc=0.3), np.arange(60) + 0.3, stats.poisson.pmf(np.arange(60), 3)),
        (stats.binom(9, 0.4, 1.1), np.arange(10) + 1.1, stats.binom.pmf(np.arange(10), 9, 0.4)),
        (stats.rv_discrete(values=([0, 0.4, 2.5], [0.2, 0.3, 0.5])), [0, 0.4, 2.5], [0.2, 0.3, 0.5]),
    ],
)
def test_discrete_values_need_not_be_whole(shifted, values, chances):
    s, moments = np.array([0, 0.3, 0.4, 2.3, 3.1, 5]), (np.array(shifted.mean()), np.array(shifted.std()))
    demand, excess = fo.as_demand(shifted), np.subtract(values, s[:, None])
    assert demand.loss(s, *moments) == pytest.approx(np.maximum(excess, 0) @ chances, abs=1e-12)
    assert demand.cdf(s, *moments) == pytest.approx((excess < 1e-9) @ chances, abs=1e-12)
