"""Order quantities that a smooth view of the cost would miss, in ranges too wide to try in full."""

import numpy as np
import pytest

import firmorder as fo

KEYS = ("demand_rate", "lead_time", "forecast_error", "fixed_cost", "list_price")
SHARED = {
    "holding_rate": 0.25,
    "shortage_rate": 1,
    "target_fill_rate": 0.9,
    "stock": "lumpy",
    "max_orders": 1,
}


@pytest.mark.parametrize("values", [(28_293, 0.1, 107, 60, 1), (118_213, 0.05, 154, 1, 20)])
def test_the_dip_where_a_second_order_can_be_on_its_way_is_found(values):
    problem = SHARED | dict(zip(KEYS, values, strict=True))
    found = fo.solve_catalogue({"order_quantity": ["best"]}, problem | {"order_multiple": 0.05})
    every = fo.solve_catalogue({"order_quantity": np.arange(100, 6000, 3)}, problem)
    assert not found["proven"][0]
    assert found["cost_per_unit"][0] <= every["cost_per_unit"].min() * 1.0001
