import attrs
import numpy as np
import pytest

import firmorder as fo
from firmorder.testing import ConformanceError, check_plugin


@attrs.frozen(kw_only=True)
class FadesTooFar(fo.TermClause):
    """Its rate falls with the commitment, and past 20 orders it is negative."""

    name = "fades"

    def fee(self, demand, commitment):
        return (1 - commitment.orders / 20) * np.maximum(commitment.quantity - demand, 0)


@attrs.frozen
class TwoBreaks(fo.DiscountSchedule):
    """It names only the first of its breaks."""

    name = "two-breaks"

    def price(self, n, item):
        return self.price_of_units(n * item.order_quantity, item)

    def price_of_units(self, units, item):
        return item.list_price * (1 - 0.1 * (units >= 30) - 0.1 * (units >= 200))

    def breaks_in_units(self, item):
        return np.array([[30.0]])


@pytest.mark.parametrize(("plugin", "fault"), [(FadesTooFar, "26 orders"), (TwoBreaks, "breaks_in_units")])
def test_the_kit_finds_the_fault(plugin, fault):
    with pytest.raises(ConformanceError, match=fault):
        check_plugin(plugin)
