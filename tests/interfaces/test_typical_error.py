"""What any forecaster says of an item that has no history."""

import numpy as np
import pytest

from support.histories import Latest

UNITS, YEARS = np.geomspace(0.01, 1e9, 40)[:, None], np.geomspace(1 / 365, 5, 30)


def test_a_plugin_that_only_forecasts_has_a_typical_error():
    # √(1/4800 + 1.47² / 4800^0.45 + 0.09²), and the same for 100 units in a week.
    found = Latest().typical_error(np.array([4800.0, 100.0]), np.array([1, 1 / 52]))
    assert found == pytest.approx([0.2366, 0.8118], abs=1e-3)


def test_it_is_above_poissons_and_falls_with_volume():
    found = Latest().typical_error(UNITS, YEARS)
    assert (found > UNITS**-0.5).all()
    assert (np.diff(found, axis=0) < 0).all()


def test_at_one_rate_a_longer_time_errs_by_more_units():
    units = UNITS * YEARS
    assert (np.diff(units * Latest().typical_error(units, YEARS), axis=1) > 0).all()


def test_no_time_and_no_demand_have_no_error():
    assert Latest().typical_error(np.array([0.0, 0.0, 5.0]), np.array([0.0, 1.0, 0.0])).tolist() == [0, 0, 0]
