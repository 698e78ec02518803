import attrs

import firmorder as fo
from firmorder import FloatArray
from firmorder_plugins.discount._ladder import QuantityLadder, price_reached


@attrs.frozen(kw_only=True)
class AllUnits(QuantityLadder):
    """Every unit at the price of the last break that the committed quantity reaches."""

    name = "all-units"

    def price_of_units(self, units: FloatArray, item: fo.Items) -> FloatArray:
        return price_reached(units, *self.tiers(item))
