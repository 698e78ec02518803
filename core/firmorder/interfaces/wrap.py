"""One call that turns a fixed distribution into a demand plugin."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from firmorder.base.errors import InputError, shown
from firmorder.interfaces.demand import DemandDistribution
from firmorder.interfaces.pmf import ListedDemand, tabulate
from firmorder.interfaces.scipy_stats import FrozenDemand


def as_demand(distribution: Any) -> DemandDistribution:
    """Use one fixed distribution as lead-time demand.

    Like ``empirical``, it keeps its own mean and sd, and widens by stretching. For a family that takes
    its mean and sd from the item, subclass `ScipyDemand` or `PmfDemand`.

    Parameters
    ----------
    distribution
        A frozen ``scipy.stats`` distribution; a mapping from demand to probability; a list of the
        probabilities of 0, 1, 2, ...; or a function that gives them for an array of whole numbers.

    Examples
    --------
    >>> float(as_demand({0: 0.9, 10: 0.1}).loss(4.0, 1.0, 3.0).round(9))
    0.6
    """
    try:
        if hasattr(listed := getattr(distribution, "dist", distribution), "xk"):
            shift = distribution.support()[0] - listed.xk[0]
            return ListedDemand(listed.xk + float(shift), listed.pk)
        if hasattr(distribution, "cdf"):
            demand = FrozenDemand(distribution)
            demand.own_sd(np.zeros(1))  # fails now, and not in the middle of a solve
            return demand
        if callable(distribution):
            return tabulate(distribution)
        if isinstance(distribution, Mapping) or hasattr(distribution, "items"):
            values, probabilities = np.array(list(distribution.items()), dtype=float).T
            return ListedDemand(values, probabilities)
        probabilities = np.array([float(p) for p in distribution])
        return ListedDemand(np.arange(float(len(probabilities))), probabilities)
    except InputError:
        raise
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{shown(distribution)} cannot be used as demand ({error}); give a scipy.stats distribution "
            "with its parameters, such as stats.poisson(3), or a pmf as a mapping, a list or a function of "
            "an array k"
        ) from error
