import attrs

import firmorder as fo
from firmorder import FloatArray
from firmorder_plugins.discount._ladder import QuantityLadder, price_reached


@attrs.frozen(kw_only=True)
class AllUnits(QuantityLadder):
    """Every unit at the price of the last break that the committed quantity reaches."""

    name = "all-units"

    def price(self, n: FloatArray, item: fo.Items) -> FloatArray:
        return self.price_of_units(n * item.order_quantity, item)

    def price_of_units(self, units: FloatArray, item: fo.Items) -> FloatArray:
        return price_reached(units, *self.tiers(item))

    def breaks_in_units(self, item: fo.Items) -> FloatArray:
        return self.tiers(item)[0]

    def lowest_price(self, item: fo.Items) -> FloatArray:
        return self.cheapest_tier(item)
