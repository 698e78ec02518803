"""Checks of a discount schedule."""

import numpy as np

from firmorder.base.arrays import FloatArray
from firmorder.interfaces.discount import DiscountSchedule
from firmorder.interfaces.plugin import declares
from firmorder.model.offer import price_bands, prices_of_units
from firmorder.testing.probes import (
    ORDERS,
    arrays_agree_with_scalars,
    close,
    insist,
    over_orders,
    sample_items,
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


def prices_are_per_unit(plugin: DiscountSchedule) -> None:
    first = np.maximum(over_orders(plugin, ORDERS, sample_items())[0], sample_items().list_price)
    larger = over_orders(plugin, ORDERS, sample_items(order_quantity=[100, 250, 75]))
    message = "price() grows with the commitment as a total would; return the mean price of one unit"
    insist(larger[-1] <= 5 * first, message)


def no_price_is_below_the_lowest(plugin: DiscountSchedule) -> None:
    if declares(plugin, "lowest_price", "price"):
        prices = over_orders(plugin, ORDERS, sample_items(order_quantity=[1e3, 25, 1e6]))
        lowest = plugin.lowest_price(sample_items())
        insist(
            prices * (1 + 1e-12) >= lowest,
            "price() goes below lowest_price() of {lowest}; lower it",
            lowest=lowest,
        )


def units_are_priced_as_orders_are(plugin: DiscountSchedule) -> None:
    items = sample_items()
    price, bands = over_orders(plugin, ORDERS, items), price_bands(items, plugin)
    units = ORDERS * items.order_quantity
    message = "price_of_units() differs from price() at {n} orders; make both describe one schedule"
    insist(close(prices_of_units(items, plugin, units), price), message, n=ORDERS)
    if bands:
        message = "the cost of a further unit changes near {units} units; add that to breaks_in_units()"
        insist(close(bands.price(units), price), message, units=units)


def answers(plugin: DiscountSchedule, like: DiscountSchedule) -> FloatArray:
    items = sample_items()
    return np.vstack(
        [over_orders(plugin, ORDERS, items), np.ones(len(items)) * plugin.minimum_quantity(items)]
    )


CHECKS = (
    prices_are_finite_and_not_negative,
    prices_are_per_unit,
    no_price_is_below_the_lowest,
    units_are_priced_as_orders_are,
    minimum_quantity_is_one_number_for_each_item,
    arrays_agree_with_scalars,
)
