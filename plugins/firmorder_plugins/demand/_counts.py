"""Closed forms for the negative binomial and its Poisson limit, by mean and variance."""

import numpy as np
from scipy import special

import firmorder as fo
from firmorder import FloatArray

#: With a q this small the negative binomial is Poisson to the last digit. SciPy's incomplete gamma
#: function, the direct route, is 3% off five sds above a mean of 1e7; the incomplete beta is not.
POISSON_Q = 1e-18
#: Below this, 1 − p has lost digits of p that matter. The complement keeps them, at ten times the cost.
_TINY_P = 1e-4
#: Up to here a term built from log-gammas is good to about 5e-12.
_LOG_GAMMA_LIMIT = 2000
#: From here on, four terms of Stirling's series are good to 1e-15.
_STIRLING_FROM = 25
#: This many steps of a recurrence still cost less than one incomplete beta function.
_WIDEST_STEP = 16


class CountDemand(fo.DemandDistribution):
    """Negative binomial where the variance exceeds the mean, and Poisson wherever else `check` allows."""

    discrete = True
    loss_rises_with_sd = tail_has_one_peak = True
    has_standard_orders = adds_up_over_time = True

    def loss(self, s: FloatArray, mean: FloatArray, sd: FloatArray) -> FloatArray:
        self.check(mean, sd)
        return loss_and_tail(s, mean, sd * sd)[0]

    def cdf(self, s: FloatArray, mean: FloatArray, sd: FloatArray) -> FloatArray:
        self.check(mean, sd)
        return cdf(s, mean, sd * sd)

    def loss_and_cdf(self, s: FloatArray, mean: FloatArray, sd: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Both, from one incomplete beta function."""
        self.check(mean, sd)
        lost, tail = loss_and_tail(s, mean, sd * sd, in_runs=True)
        below = 1 - tail
        if len(nearly_whole := np.flatnonzero(fo.snap(s) >= np.floor(s) + 1)):
            below[nearly_whole] = cdf(s[nearly_whole], mean[nearly_whole], sd[nearly_whole] ** 2)
        return lost, below

    def loss_area(self, s: FloatArray, mean: FloatArray, sd: FloatArray) -> FloatArray:
        self.check(mean, sd)
        return loss_area(s, mean, sd * sd)


def loss_and_tail(
    s: FloatArray, mean: FloatArray, variance: FloatArray, *, in_runs: bool = False
) -> tuple[FloatArray, FloatArray]:
    """μ·P(Y ≥ k) − s·P(X > k) and P(X > k), where k = ⌊s⌋ and Y is X with r + 1 for r."""
    k, mean, variance = np.broadcast_arrays(np.floor(s), mean, variance)
    tail, term = (_along_runs if in_runs else _tail_and_term)(k, mean, variance)
    return np.asarray(np.maximum(mean * term + (mean - s) * tail, 0.0)), tail


def _tail_and_term(k: FloatArray, mean: FloatArray, variance: FloatArray) -> tuple[FloatArray, FloatArray]:
    """P(X > k), and P(Y ≥ k) less that. The second is one term, far cheaper than another beta function."""
    r, p, q = _parameters(mean, variance)
    tail = _at_least(k + 1, r, p, q)
    with np.errstate(all="ignore"):
        log_ways = special.gammaln(k + r + 1) - special.gammaln(r + 1) - special.gammaln(k + 1)
        term = np.asarray(np.exp(log_ways + r * np.log(p) + k * np.log(q)))
    if (inexact := (k + r > _LOG_GAMMA_LIMIT) | (k <= 0) | (r <= 0)).any():
        large = inexact & (k > 0) & (r > 0) & (mean > 1e-3 * k)
        term[large] = _saddle_point_term(k[large], mean[large], r[large], p[large], q[large])
        rest = inexact & ~large
        term[rest] = _at_least(k[rest], r[rest] + 1, p[rest], q[rest]) - tail[rest]
    return tail, term


def _saddle_point_term(
    k: FloatArray, mean: FloatArray, r: FloatArray, p: FloatArray, q: FloatArray
) -> FloatArray:
    """C(k + r, k)·pʳ·qᵏ by Loader's (2000) expansion, in which no large logarithms cancel."""
    gap = p * (k - mean)  # k − (k + r)·q
    deviance = -k * np.log1p(-gap / k) - r * np.log1p(gap / r)
    correction = _stirling(k + r) - _stirling(k) - _stirling(r)
    return np.asarray(np.exp(correction - deviance) * np.sqrt((1 / k + 1 / r) / (2 * np.pi)))


def _stirling(n: FloatArray) -> FloatArray:
    """What Stirling's formula misses of log n!."""
    square = 1 / np.maximum(n, _STIRLING_FROM) ** 2
    missed = (1 / 12 - (1 / 360 - (1 / 1260 - square / 1680) * square) * square) / n
    small = n[is_small := n < _STIRLING_FROM]
    missed[is_small] = (
        special.gammaln(small + 1) - (small + 0.5) * np.log(small) + small - np.log(2 * np.pi) / 2
    )
    return np.asarray(missed)


def _along_runs(k: FloatArray, mean: FloatArray, variance: FloatArray) -> tuple[FloatArray, FloatArray]:
    """`_tail_and_term`, by recurrence down from the last of neighbours that differ only a little in k."""
    rise = np.diff(k)
    joined = (variance[1:] == variance[:-1]) & (mean[1:] == mean[:-1]) & (rise >= 0) & (rise <= _WIDEST_STEP)
    if not joined.any():
        return _tail_and_term(k, mean, variance)
    is_last = np.append(~joined, True)
    last, run = np.flatnonzero(is_last), np.cumsum(is_last) - is_last
    span = (k[last] - k[np.append(0, last[:-1] + 1)]).astype(np.int64)
    starts = np.cumsum(span + 1) - span - 1
    tails, terms = np.empty((2, starts[-1] + span[-1] + 1))
    longest_first = np.argsort(-span)
    at, top = starts[longest_first], last[longest_first]
    tail, term = tails[at], terms[at] = _tail_and_term(k[top], mean[top], variance[top])
    (r, _, q), count = _parameters(mean[top], variance[top]), k[top]
    with np.errstate(all="ignore"):
        for down, still in enumerate(np.searchsorted(-span[longest_first], -np.arange(span.max())), start=1):
            share = term[:still] / (count[:still] + r[:still])
            tail, term = tail[:still] + share * r[:still], share * count[:still] / q[:still]
            tails[at[:still] + down], terms[at[:still] + down], count = tail, term, count[:still] - 1
    place = (starts + k[last].astype(np.int64))[run] - k.astype(np.int64)
    tail, term = tails[place], terms[place]
    # A term that has underflowed, or one below zero demand, has nothing to recur from.
    if len(again := np.flatnonzero(~(terms[starts] > 1e-200)[run] | (k < 0))):
        tail[again], term[again] = _tail_and_term(k[again], mean[again], variance[again])
    return np.minimum(tail, 1.0), term


def cdf(s: FloatArray, mean: FloatArray, variance: FloatArray) -> FloatArray:
    return 1 - _at_least(np.floor(fo.snap(s)) + 1, *_parameters(mean, variance))


def loss_area(s: FloatArray, mean: FloatArray, variance: FloatArray) -> FloatArray:
    """From E[(X − μ)·g(X)] = E[(μ + X·q/p)·(g(X + 1) − g(X))], at the next whole number above s."""
    (_, p, q), k = _parameters(mean, variance), np.floor(s) + 1
    at_s, beyond = loss_and_tail(s, mean, variance)
    at_k = at_s - (k - s) * beyond
    squared = mean * beyond + q / p * (at_k + k * beyond) + (mean - k) * at_k
    return np.asarray(np.maximum(squared + (k - s) * (at_s + at_k), 0.0) / 2)


def _parameters(mean: FloatArray, variance: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """r, p and q = 1 − p. A variance at or below the mean gives the Poisson."""
    variance = np.maximum(np.maximum(variance, mean), np.finfo(float).tiny)
    p, q = mean / variance, np.maximum((variance - mean) / variance, POISSON_Q)
    return mean * p / q, p, q


def _at_least(k: FloatArray, r: FloatArray, p: FloatArray, q: FloatArray) -> FloatArray:
    """P(X ≥ k)."""
    count = np.maximum(k, 1.0)
    tail = np.asarray(special.betainc(count, r, q))
    if np.any(p < _TINY_P):
        count, r, p = np.broadcast_arrays(count, r, p)
        wide = p < _TINY_P
        tail[wide] = special.betaincc(r[wide], count[wide], p[wide])
    return np.where(k <= 0, 1.0, np.where(r > 0, tail, 0.0))
