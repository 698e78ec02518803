import pytest
from firmorder_setup_cost import SetupCost

import firmorder as fo
import firmorder.testing


@pytest.mark.parametrize("check", firmorder.testing.checks(SetupCost), ids=str)
def test_conforms(check):
    check()


def test_four_orders_of_ten_share_the_setup_cost():
    best = fo.solve(fo.example("paper"), discount=SetupCost(base=70, setup=400))
    assert best.curve[3].unit_price == 70 + 400 / 40
