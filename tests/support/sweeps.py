"""Long runs of cases. The first few are in every test run, and `nox -s sweeps` runs the rest."""

import pytest


def in_sweeps(*case):
    return pytest.param(*case, marks=pytest.mark.sweep)


def sweep(cases, *, quick):
    """The values of one parameter, of which the first ``quick`` always run."""
    return [case if at < quick else in_sweeps(case) for at, case in enumerate(cases)]
