"""Which commitments are on offer, and at what price."""

import numpy as np

from firmorder.base.arrays import BoolArray, FloatArray, read_only, snap
from firmorder.base.errors import about, require
from firmorder.interfaces.discount import Bands, DiscountSchedule
from firmorder.interfaces.item import Items
from firmorder.interfaces.plugin import declares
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
    needed = fewest_orders(items, discount)
    require(
        needed <= longest,
        "no commitment is on offer: the supplier's minimum of {quantity} units takes {needed} orders, but "
        "{limit} allows {most}; raise it or order_quantity{other}",
        quantity=fewest_units(items, discount),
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


def fewest_orders(items: Items, discount: DiscountSchedule) -> FloatArray:
    """The least n that reaches the supplier's minimum."""
    return np.maximum(np.ceil(snap(fewest_units(items, discount) / items.order_quantity)), 1)


def unit_prices(items: Items, discount: DiscountSchedule, n: FloatArray, offered: BoolArray) -> FloatArray:
    price = np.broadcast_to(over_orders(discount, discount.price, n, items), offered.shape)
    if not (price.min() >= 0 and price.max() < np.inf):
        price = np.where(offered, price, 0.0)
        _refuse_unsound(items, discount, price, "n = {at}", n)
    return np.ascontiguousarray(price)


def prices_of_units(items: Items, discount: DiscountSchedule, units: FloatArray) -> FloatArray:
    """The mean price of any number of units, shaped (anything, items) as ``units`` is."""
    if not declares(discount, "price_of_units", "price"):
        n = np.maximum(np.floor(snap(units / items.order_quantity)), 1)
        return unit_prices(items, discount, n, np.ones(n.shape, dtype=bool))
    price = over_orders(discount, discount.price_of_units, units, items)
    _refuse_unsound(items, discount, price, "{at} units", units)
    return price


def named_breaks(items: Items, discount: DiscountSchedule) -> FloatArray | None:
    """In units, shaped (breaks, items), rising and padded with NaN. None if the schedule names none."""
    if not declares(discount, "breaks_in_units", "price"):
        return None
    with blaming(discount, "breaks_in_units"):
        answer = discount.breaks_in_units(items)
        if answer is None:
            return None
        breaks = np.sort(read_only(answer, (len(answer), len(items))), axis=0)
    expect(discount, ~(breaks < 0), "returned {value} from breaks_in_units()", value=breaks)
    return breaks


def pays_by_band(discount: DiscountSchedule) -> bool:
    return declares(discount, "pays_by_band", "price")


def price_bands(items: Items, discount: DiscountSchedule) -> Bands | None:
    """None unless the schedule names its breaks, and prices any number of units."""
    breaks = named_breaks(items, discount) if declares(discount, "price_of_units", "price") else None
    if breaks is None:
        return None
    start = np.vstack([np.zeros(len(items)), np.where(np.isnan(breaks), np.inf, breaks)])
    # The mean price is each + fixed / units, so two quantities inside a band tell both.
    low = np.where(np.isfinite(start), start, 0.0)
    width = np.vstack([low[1:] - low[:-1], low[-1]])
    width = np.where(width > 0, width, low + 1)
    fewer, more = low + width / 4, low + 3 * width / 4
    at_fewer, at_more = (prices_of_units(items, discount, units) for units in (fewer, more))
    fixed = (at_fewer - at_more) * fewer * more / (more - fewer)
    return Bands(start, fixed, at_more - fixed / more)


def _refuse_unsound(
    items: Items, discount: DiscountSchedule, price: FloatArray, asked: str, at: FloatArray
) -> None:
    with about("list_price", "missing"):
        require(
            ~(np.isnan(price) & np.isnan(items.list_price)),
            "list_price is missing; give the price per unit before any discount, or a ladder of prices",
        )
    sound = np.isfinite(price) & (price >= 0)
    expect(discount, sound, "returned the price {price} for " + asked, price=price, at=at)
