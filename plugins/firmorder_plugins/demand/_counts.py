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


def loss(s: FloatArray, mean: FloatArray, variance: FloatArray) -> FloatArray:
    """μ·P(Y ≥ k) − s·P(X > k), where k = ⌊s⌋ and Y is X with r + 1 for r."""
    k, mean, r, p, q = np.broadcast_arrays(np.floor(s), mean, *_parameters(mean, variance))
    beyond = _at_least(k + 1, r, p, q)
    # The two tails differ by one term, which is far cheaper than a second incomplete beta function.
    with np.errstate(all="ignore"):
        log_ways = special.gammaln(k + r + 1) - special.gammaln(r + 1) - special.gammaln(k + 1)
        shifted = np.asarray(beyond + np.exp(log_ways + r * np.log(p) + k * np.log(q)))
    exact = (k + r > _LOG_GAMMA_LIMIT) | (k <= 0) | (r <= 0)
    shifted[exact] = _at_least(k[exact], r[exact] + 1, p[exact], q[exact])
    return np.asarray(np.maximum(mean * shifted - s * beyond, 0.0))


def cdf(s: FloatArray, mean: FloatArray, variance: FloatArray) -> FloatArray:
    return 1 - _at_least(np.floor(fo.snap(s)) + 1, *_parameters(mean, variance))


def loss_area(s: FloatArray, mean: FloatArray, variance: FloatArray) -> FloatArray:
    """From E[(X − μ)·g(X)] = E[(μ + X·q/p)·(g(X + 1) − g(X))], at the next whole number above s."""
    (r, p, q), k, at_s = _parameters(mean, variance), np.floor(s) + 1, loss(s, mean, variance)
    beyond = _at_least(k, r, p, q)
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
