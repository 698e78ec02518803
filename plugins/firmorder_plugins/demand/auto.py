import attrs

from firmorder_plugins.demand._counts import CountDemand


@attrs.frozen
class Auto(CountDemand):
    """Negative binomial where the variance exceeds the mean, and Poisson elsewhere."""

    name = "auto"
