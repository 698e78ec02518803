import mpmath
import numpy as np
import pytest

import firmorder as fo
from support.problems import near, paper, reference

REGISTRY = fo.Registry(third_party=False)
NEGATIVE_BINOMIAL = REGISTRY.get("demand", "negative-binomial")()


@pytest.mark.parametrize(
    "case", reference("peer-values.json")["losses"], ids=lambda case: case["distribution"]
)
def test_peer_loss(case):
    given = case["inputs"]
    if "r" in given:
        mean = given["r"] * (1 - given["p"]) / given["p"]
        sd = (mean / given["p"]) ** 0.5
    elif "a" in given:
        mean, sd = given["a"] * given["b"], given["a"] ** 0.5 * given["b"]
    else:
        mean, sd = given["mean"], given.get("sd", given["mean"] ** 0.5)
    plugin = REGISTRY.get("demand", case["distribution"].replace("_", "-"))()
    assert plugin.loss(given["x"], mean, sd) == pytest.approx(case["loss"], rel=1e-9, abs=0)


def test_negative_binomial_agrees_with_a_40_digit_sum():
    random = np.random.default_rng(0)
    cases = [(900.0, 2000.0, 2500.5), (3000.0, 700.0, 3400.0)]  # a large s, with a small r
    for _ in range(40):
        mean = float(np.exp(random.uniform(-4, 7.5)))
        sd = float(np.sqrt(mean * (1 + np.exp(random.uniform(-12, 5)))))
        cases.append((mean, sd, max(0.0, mean + sd * float(random.uniform(-2, 8)))))
    for mean, sd, s in cases:
        with mpmath.workdps(40):
            p = mean / mpmath.mpf(sd) ** 2
            r = mean * p / (1 - p)
            mass, loss = p**r, mpmath.mpf(mean) - s
            for k in range(int(s) + 1):
                loss, mass = loss + (mpmath.mpf(s) - k) * mass, mass * (k + r) * (1 - p) / (k + 1)
        assert NEGATIVE_BINOMIAL.loss(s, mean, sd) == near(float(loss), mean)


def test_far_tail_is_not_lost():
    p = 32 / 63
    mean = 50 * (1 - p) / p
    at_250, at_251 = NEGATIVE_BINOMIAL.loss(np.array([250.0, 251.0]), mean, (mean / p) ** 0.5)
    assert at_250 - at_251 == pytest.approx(1.46046e-35, rel=1e-5, abs=0)  # P(X > 250)


def test_variance_at_just_above_and_below_the_mean():
    poisson = REGISTRY.get("demand", "poisson")().loss(6.0, 4.0, 2.0)
    assert NEGATIVE_BINOMIAL.loss(6.0, 4.0, 2.0) == near(poisson)
    assert NEGATIVE_BINOMIAL.loss(6.0, 4.0, (4 + 1e-12) ** 0.5) == near(poisson)
    with pytest.raises(fo.InputError, match="auto, poisson or normal"):
        NEGATIVE_BINOMIAL.loss(6.0, 4.0, 3**0.5)
    with pytest.raises(fo.InputError, match="at least 0"):
        NEGATIVE_BINOMIAL.loss(6.0, -4.0, 3.0)


def test_an_array_equals_single_calls():
    points = [0.0, 5.0, 0.0, 5.0]
    assert NEGATIVE_BINOMIAL.loss(np.array(points), 9.0, 5.0).tolist() == [
        NEGATIVE_BINOMIAL.loss(s, 9.0, 5.0) for s in points
    ]


def test_tails_stay_right_at_very_high_volume():
    mean = 1e7
    k = np.floor(mean + 5 * mean**0.5)
    with mpmath.workdps(30):
        mass = mpmath.exp(-mean + (k + 1) * mpmath.log(mean) - mpmath.loggamma(k + 2))
        tail = float(mass * mpmath.hyp1f1(1, k + 2, mean, maxterms=10**6))
    assert 1 - REGISTRY.get("demand", "poisson")().cdf(k, mean, mean**0.5) == pytest.approx(tail, rel=1e-8)
    # P(Poisson(m) > k) = P(Gamma(k + 1) ≤ m)
    assert REGISTRY.get("demand", "gamma")().cdf(mean, k + 1, (k + 1) ** 0.5) == pytest.approx(tail, rel=1e-8)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "give one of samples"),
        ({"samples": []}, "empty"),
        ({"samples": [1, -2]}, "demand.samples holds -2"),
        ({"values": [1, 2]}, "values and weights together"),
        ({"values": [1, 2], "weights": [1]}, "one weight for each"),
        ({"values": [1, 2], "weights": [0, 0]}, "all zero"),
        ({"samples": [1], "column": "x"}, "give file too"),
    ],
)
def test_bad_empirical_options(options, words):
    with pytest.raises(fo.InputError, match=words):
        paper(demand={"plugin": "empirical", **options})
