import attrs
import numpy as np
import pytest

import firmorder as fo
from firmorder.testing import ConformanceError, check_plugin, checks
from firmorder_plugins import Lumpy, Paper
from support.laws import OpenStuttering


def changed(base, **members):
    return attrs.frozen(type("Wrong", (base,), members | {"name": "wrong", "__doc__": "Wrong."}))()


AUTO = fo.Registry().get("demand", "auto")


@pytest.mark.parametrize(
    ("plugin", "check", "mend"),
    [
        (changed(Paper, other_cost=lambda _, s, *rest: 5 - s), "figures_are_finite", "clamped at 0"),
        (changed(Paper, cycle_service=lambda _, s, c: 100 * c.cdf(s)), "figures_are_finite", "a chance"),
        (changed(Paper, cycle_service=lambda _, s, c: 1 - c.cdf(s)), "service_never_falls", "searched for"),
        (changed(Paper, shortage=lambda _, s, c: c.loss(s) + 1), "ample_stock", "units short"),
        (
            changed(Paper, stock_held=lambda _, s, *rest: 0 * s, least_stock_held=Paper.least_stock_held),
            "the_floor",
            "lower it",
        ),
        (changed(Lumpy, is_plain=True), "it_is_plain", "remove is_plain"),
        (changed(Lumpy, cost_is_convex=True), "its_claims_hold", "remove cost_is_convex"),
        (
            changed(Paper, shortage=lambda _, s, c: c.loss(s) / c.sd**3, shortage_rises_with_sd=True),
            "its_claims_hold",
            "remove shortage_rises_with_sd",
        ),
        (changed(Paper, waiting_charge=lambda _, s, c: c.loss(s)), "the_simulation_can", "demand_waits"),
        (changed(Paper, other_cost=lambda _, s, held, *rest: np.max(held)), "arrays_agree", "on its own"),
        (changed(AUTO, loss_area=lambda self, *at: self.loss(*at)), "loss_area_agrees", "the integral"),
        (changed(OpenStuttering, order_size_pmf=lambda _, k, *rest: 0.9**k), "order_sizes_agree", "sum to 1"),
        (
            changed(OpenStuttering, order_size_pmf=lambda _, k, *rest: k == 1),
            "order_sizes_agree",
            "E[J²]/E[J]",
        ),
    ],
)
def test_wrong_plugins_are_told_what_to_mend(plugin, check, mend):
    (chosen,) = (each for each in checks(plugin) if check in str(each))
    with pytest.raises(ConformanceError) as caught:
        chosen()
    assert mend in str(caught.value)


def test_periodic_review_conforms():
    assert check_plugin(Lumpy(review_period=0.3)) is None
