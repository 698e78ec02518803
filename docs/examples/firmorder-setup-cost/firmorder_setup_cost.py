from typing import ClassVar

import attrs

import firmorder as fo


@attrs.frozen
class SetupCost(fo.DiscountSchedule):
    """A set-up cost spread over the commitment: price = base + setup / quantity."""

    name = "setup-cost"
    example: ClassVar = {"base": 70, "setup": 400}

    base: float = fo.option()
    setup: float = fo.option()

    def price(self, n: fo.FloatArray, item: fo.Items) -> fo.FloatArray:
        return self.base + self.setup / (n * item.order_quantity)


@fo.hookimpl
def firmorder_discount_schedules() -> list[type[fo.DiscountSchedule]]:
    return [SetupCost]
