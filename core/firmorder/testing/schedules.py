"""Checks of the two kinds that give a number for each order: error growth and discounts."""

import numpy as np

from firmorder.interfaces.discount import DiscountSchedule
from firmorder.interfaces.error import ErrorGrowth
from firmorder.testing.probes import ORDERS, close, insist, over_orders, sample_items


def growth_starts_at_one(plugin: ErrorGrowth) -> None:
    first = over_orders(plugin, ORDERS, sample_items())[0]
    insist(close(first, 1), "g(1) is {g}; it must be 1, so divide every factor by the first", g=first)


def growth_is_finite_and_positive(plugin: ErrorGrowth) -> None:
    growth = over_orders(plugin, ORDERS, sample_items())
    insist(
        np.isfinite(growth) & (growth > 0), "g({t}) is {g}; it must be finite and above 0", t=ORDERS, g=growth
    )


def prices_are_finite_and_not_negative(plugin: DiscountSchedule) -> None:
    price = over_orders(plugin, ORDERS, sample_items())
    message = "price() is {price} at n = {n}; it must be finite and at least 0, so limit the discount"
    insist(np.isfinite(price) & (price >= 0), message, price=price, n=ORDERS)


def minimum_quantity_is_one_number_for_each_item(plugin: DiscountSchedule) -> None:
    items = sample_items()
    minimum = np.asarray(plugin.minimum_quantity(items))
    sound = minimum.shape in ((), (len(items),)) and np.isfinite(minimum).all()
    insist(sound, "minimum_quantity() must give one finite number of units, or one for each item")


def arrays_agree_with_scalars(plugin: ErrorGrowth | DiscountSchedule) -> None:
    together = over_orders(plugin, ORDERS, sample_items())
    for at in range(together.shape[1]):
        item = sample_items(slice(at, at + 1))
        alone = np.concatenate([over_orders(plugin, order[None], item) for order in ORDERS])
        insist(
            close(together[:, at : at + 1], alone),
            "the value for order {n} differs between an array and a single call; treat each element on its "
            "own",
            n=ORDERS,
        )


GROWTH_CHECKS = (growth_starts_at_one, growth_is_finite_and_positive, arrays_agree_with_scalars)
PRICE_CHECKS = (
    prices_are_finite_and_not_negative,
    minimum_quantity_is_one_number_for_each_item,
    arrays_agree_with_scalars,
)
