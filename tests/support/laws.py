"""Third-party demand families, each with the mean and sd that it is asked for."""

import attrs
import numpy as np
from scipy import stats

import firmorder as fo


def compound_pmf(customers, size_pmf, length):
    """Poisson customers with these sizes, as a plain sum over how many come."""
    total, sizes = np.zeros(length), np.concatenate([[0], size_pmf(np.arange(1, length))])
    of_so_many = np.eye(1, length)[0]
    for chance in stats.poisson.pmf(np.arange(int(customers + 12 * customers**0.5 + 25)), customers):
        total += chance * of_so_many
        of_so_many = np.convolve(of_so_many, sizes)[:length]
    return total


@attrs.frozen
class Stuttering(fo.PmfDemand):
    """Poisson customers with geometric order sizes, which it keeps to itself."""

    def pmf(self, k, mean, sd):
        p = 2 * mean / (mean + sd * sd)
        return compound_pmf(mean * p, stats.geom(p).pmf, len(k))


@attrs.frozen
class OpenStuttering(Stuttering):
    """The same, and it gives its order sizes."""

    def order_size_pmf(self, k, mean, sd):
        return stats.geom.pmf(k, 2 * mean / (mean + sd * sd))


@attrs.frozen
class ZeroInflated(fo.PmfDemand):
    """Nothing, or else a Poisson amount. No customers who come at random add up to it exactly."""

    def pmf(self, k, mean, sd):
        amount = mean + sd * sd / mean - 1
        return (1 - mean / amount) * (k == 0) + mean / amount * stats.poisson.pmf(k, amount)


def singles_and_dozens(k):
    return 0.8 * (k == 1) + 0.2 * (k == 12)
