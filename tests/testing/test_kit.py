from importlib.util import find_spec

import attrs
import numpy as np
import pytest

import firmorder as fo
from firmorder.testing import ConformanceError, check_plugin, checks
from support import wrong
from support.wrong import RIGHT

REGISTRY = fo.Registry(third_party=False)
BUILT_IN = [
    REGISTRY.get(entry["kind"], entry["name"])
    for entry in REGISTRY.describe()
    if entry["name"] != "statsforecast" or find_spec("statsforecast")
]


@pytest.mark.parametrize("check", checks(*BUILT_IN), ids=str)
def test_built_ins_conform(check):
    assert check() is None


@attrs.frozen
class NeedsOptions(fo.DiscountSchedule):
    """Has no example, and takes its option for a single number."""

    name = "needs-options"
    cut: float = fo.option()

    def price(self, n, item):
        return item.list_price - np.sum(self.cut) + 0 * n


@attrs.frozen
class LastOfList(fo.DiscountSchedule):
    """Forgets that a shorter list is padded."""

    name = "last-of-list"
    rates: list[float] = fo.option((0.1, 0.2), many=True)

    def price(self, n, item):
        return item.list_price * (1 - self.rates[-1]) + 0 * n


@attrs.frozen
class FittedOnItself(NeedsOptions):
    """Forgets @classmethod."""

    def fitted_options(self, evidence):
        return {}


@attrs.frozen
class FitsAMisspeltOption(NeedsOptions):
    """Returns cuts for cut."""

    @classmethod
    def fitted_options(cls, evidence):
        return {"cuts": evidence.drift}


def up_to_forty(objective):
    row, item = np.nonzero(objective.offered[:40])
    objective.cost(row + 1, item)
    wrong.first_only(objective)


@pytest.mark.parametrize(
    ("plugin", "check", "mend"),
    [
        (wrong.demand(loss=lambda *a: RIGHT.loss(*a) - 0.01), "loss_is_not_negative", "clamped at 0"),
        (wrong.demand(loss=lambda s, m, sd: RIGHT.loss(s, m, sd) + s - m), "loss_falls", "E[max(X - s, 0)]"),
        (wrong.demand(loss=lambda s, *a: RIGHT.loss(np.floor(s), *a)), "loss_is_convex", "do not round s"),
        (wrong.demand(cdf=lambda *a: 1 - RIGHT.cdf(*a)), "cdf_rises_from_zero_to_one", "P(X <= s)"),
        (wrong.demand(cdf=lambda s, *a: RIGHT.cdf(s - 1, *a)), "loss_agrees_with_cdf", "one distribution"),
        (
            wrong.demand(loss=lambda s, m, sd: RIGHT.loss(s, 0.9 * m, sd)),
            "loss_agrees_with_mean",
            "no tail is cut",
        ),
        (
            wrong.demand(loss=lambda s, m, sd: RIGHT.loss(s, m, 2 * sd)),
            "loss_agrees_with_sd",
            "variance used as",
        ),
        (
            wrong.demand(loss=lambda s, m, sd: RIGHT.loss(s, m, sd * 0 + sd.max())),
            "arrays_agree",
            "on its own",
        ),
        (wrong.demand(loss=lambda s, m, sd: max(m - s, 0)), "loss_is_not_negative", "np.maximum"),
        (wrong.demand(loss=wrong.in_place), "leaves_its_inputs_unchanged", "make a new one"),
        (wrong.demand(), "survives_pickling", "top of a module"),
        (wrong.growth(lambda t, _: t / 2), "growth_starts_at_one", "divide every factor"),
        (wrong.growth(lambda t, _: 2 - t), "growth_is_finite_and_positive", "above 0"),
        (
            wrong.discount(lambda n, item: item.list_price * (1 - n / 10)),
            "prices_are_finite",
            "limit the discount",
        ),
        (wrong.discount(lambda n, _: n / n.max()), "arrays_agree", "on its own"),
        (wrong.search(wrong.first_only), "proof_agrees_with_brute_force", "claim less"),
        (wrong.search(lambda _: None, exact=False), "costs_a_candidate", "objective.cost()"),
        (FittedOnItself(cut=2), "fitted_options", "@classmethod"),
        (FitsAMisspeltOption(cut=2), "fitted_options", "Did you mean 'cut'"),
        (wrong.discount(lambda n, item: n * item.list_price), "prices_are_per_unit", "one unit"),
        (
            wrong.discount(lambda n, i: 0 * n + i.order_quantity * i.list_price),
            "prices_are_per_unit",
            "one unit",
        ),
        (wrong.search(up_to_forty), "proof_agrees_with_brute_force", "claim less"),
        (LastOfList(), "options_may_differ_by_item", "padded with NaN"),
        (wrong.demand(), "says_whether_it_is_discrete", "discrete = True"),
        (NeedsOptions, "prices_are_finite", "`example` dict"),
        (NeedsOptions(cut=2), "options_may_differ_by_item", "array arithmetic"),
    ],
)
def test_wrong_plugins_are_told_what_to_mend(plugin, check, mend):
    with pytest.raises(ConformanceError) as caught:
        check_plugin(plugin)
    assert any(check in line and mend in line for line in str(caught.value).splitlines()), caught.value
