"""Which commitments are on offer, and at what price."""

import numpy as np

from firmorder.base.arrays import BoolArray, FloatArray, snap
from firmorder.base.errors import about, require
from firmorder.interfaces.discount import DiscountSchedule
from firmorder.interfaces.item import Items
from firmorder.model.guard import blaming, expect, over_orders, shaped


def longest_commitment(items: Items) -> FloatArray:
    """The greatest n that ``max_orders`` and ``max_duration`` allow."""
    in_time = np.floor(snap(items.max_duration * items.demand_rate / items.order_quantity))
    return np.fmin(items.max_orders, np.maximum(in_time, 1))


def shortest_commitment(items: Items, discount: DiscountSchedule, longest: FloatArray) -> FloatArray:
    """The least n that ``min_orders`` and the supplier allow."""
    require(
        items.min_orders <= longest,
        "no commitment is on offer: min_orders is {least}, but only {most} fit in max_duration of {time}; "
        "lower min_orders or raise max_duration",
        least=items.min_orders,
        most=longest,
        time=items.max_duration,
    )
    quantity = fewest_units(items, discount)
    needed = np.ceil(snap(quantity / items.order_quantity))
    require(
        needed <= longest,
        "no commitment is on offer: the supplier's minimum of {quantity} units takes {needed} orders, but "
        "{limit} allows {most}; raise it or order_quantity{other}",
        quantity=quantity,
        needed=needed,
        other=np.where(np.isnan(items.list_price), ", or give a list_price for smaller commitments", ""),
        limit=np.where(longest < items.max_orders, "max_duration", "max_orders"),
        most=longest,
    )
    return np.maximum(items.min_orders, needed)


def fewest_units(items: Items, discount: DiscountSchedule) -> FloatArray:
    with blaming(discount, "minimum_quantity"):
        answer = discount.minimum_quantity(items)
    quantity = shaped(discount, "minimum_quantity", answer, (), (len(items),))
    expect(discount, np.isfinite(quantity), "returned {value} from minimum_quantity()", value=quantity)
    return quantity


def unit_prices(items: Items, discount: DiscountSchedule, n: FloatArray, offered: BoolArray) -> FloatArray:
    price = np.broadcast_to(over_orders(discount, discount.price, n, items), offered.shape)
    if not (price.min() >= 0 and price.max() < np.inf):
        price = np.where(offered, price, 0.0)
        with about("list_price", "missing"):
            require(
                ~(np.isnan(price) & np.isnan(items.list_price)),
                "list_price is missing; give the price per unit before any discount, or a ladder of prices",
            )
        sound = np.isfinite(price) & (price >= 0)
        expect(discount, sound, "returned the price {price} for n = {n}", price=price, n=n)
    return np.ascontiguousarray(price)
