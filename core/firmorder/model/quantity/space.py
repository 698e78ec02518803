"""The quantities that each item may be ordered in. Each is a count of its ``order_multiple``."""

import attrs
import numpy as np

from firmorder.base.arrays import LARGEST, FloatArray, IntArray, snap
from firmorder.base.errors import about, require
from firmorder.interfaces.item import Items, some_items
from firmorder.interfaces.plugin import declares
from firmorder.model.cost import Parts
from firmorder.model.guard import amounts
from firmorder.model.offer import unit_prices


@attrs.frozen(eq=False)
class Space:
    """Counts run from ``low`` to ``high``. No price is below ``lowest_price``, as far as is known."""

    items: Items
    parts: Parts
    step: FloatArray
    low: FloatArray
    high: FloatArray
    lowest_price: FloatArray
    price_is_sure: bool

    @classmethod
    def of(cls, items: Items, parts: Parts) -> "Space":
        (step, low, high), discount, each = multiples_allowed(items), parts.discount, np.arange(len(items))

        def prices(count: FloatArray, orders: FloatArray) -> FloatArray:
            tried = some_items(items, each, order_quantity=count * step)
            return unit_prices(tried, discount, orders, np.ones(orders.shape, dtype=bool))

        if is_sure := declares(discount, "lowest_price", "price"):
            prices(low, items.max_orders[None])  # says so if there is no price at all
            least = some_items(items, each, order_quantity=low * step)
            lowest = amounts(discount, "lowest_price", (len(items),), least)
        else:
            with np.errstate(divide="ignore"):
                top = np.clip(200 * items.demand_rate / items.holding_rate / step, low, high)
            orders = np.rint(np.geomspace(items.min_orders, items.max_orders, 8))
            lowest = np.min([prices(count, orders) for count in np.rint(np.geomspace(low, top, 16))], (0, 1))
        with about("max_order_quantity", "missing"):
            require(
                (items.holding_rate * lowest > 0) | ~np.isnan(items.max_order_quantity),
                "nothing bounds the order quantity, since {what} is 0 and stock costs nothing to hold; give "
                "max_order_quantity",
                what=np.where(items.holding_rate > 0, "the lowest price", "holding_rate"),
            )
        return cls(items, parts, step, low, high, lowest, is_sure)

    def at(self, owner: IntArray, count: FloatArray) -> Items:
        """Each quantity that is tried is one more item for the cost model."""
        return some_items(self.items, owner, order_quantity=count * self.step[owner])


def multiples_allowed(items: Items) -> tuple[FloatArray, FloatArray, FloatArray]:
    """``order_multiple``, and the least and the greatest count of it."""
    step = np.where(np.isnan(items.order_multiple), 1.0, items.order_multiple)
    low = np.fmax(np.ceil(snap(items.min_order_quantity / step)), 1)
    high = np.fmin(np.floor(snap(items.max_order_quantity / step)), np.floor(LARGEST / np.maximum(step, 1)))
    require(
        low <= high,
        "no multiple of order_multiple, {step}, lies between min_order_quantity, {least}, and "
        "max_order_quantity, {most}; widen the range, or change the multiple",
        step=step,
        least=np.nan_to_num(items.min_order_quantity),
        most=np.fmin(items.max_order_quantity, LARGEST),
    )
    return step, low, high
