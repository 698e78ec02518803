"""Choosing the order quantity: each quantity tried is one more item for the cost model."""

import attrs
import numpy as np

from firmorder.base.arrays import LARGEST, TIE, BoolArray, FloatArray, IntArray, snap, stretches
from firmorder.base.errors import about, require
from firmorder.interfaces.item import Items, some_items
from firmorder.interfaces.plugin import declares
from firmorder.model.cost import CostModel, Parts
from firmorder.model.guard import amounts, renumbering
from firmorder.model.offer import fewest_units, longest_commitment, unit_prices
from firmorder.model.pruning import likely_least, sharp_bound
from firmorder.model.roots import least_whole
from firmorder.model.settings import Model

#: A stretch of quantities is passed over once it cannot promise to save this share of the cost.
_TOLERANCE = 2e-5
#: The cost is so flat near its least that a wider tie would miss the textbook's quantity by several units.
_ROUNDING = 2e-15
#: So few quantities are always all costed.
_FEW = 24
#: Quantities × orders in one cost model.
_CELLS = 400_000


@attrs.frozen(eq=False)
class Trials:
    """What was found for some quantities, each a count of ``order_multiple``. Costs are per unit."""

    owner: IntArray
    count: FloatArray
    #: The least found over n, and infinite if no n is on offer.
    cost: FloatArray
    #: What that adds to the least rough cost, which leaves out shortages.
    rest: FloatArray
    #: Where to start looking for the reorder points of quantities nearby.
    bias: FloatArray
    #: Shaped (orders, trials): the price, and roughly the cost per unit of price without K and shortages.
    price: FloatArray
    markup: FloatArray

    def __add__(self, other: "Trials") -> "Trials":
        pairs = zip(*(attrs.astuple(trials, recurse=False) for trials in (self, other)), strict=True)
        return Trials(*(np.concatenate(pair, axis=-1) for pair in pairs))


def best_quantities(
    items: Items, parts: Parts, settings: Model, proof_cells: FloatArray | float
) -> tuple[FloatArray, BoolArray]:
    """Each item's Q with the least cost per unit, and whether every other Q was ruled out.

    A bisection finds it to within 0.01%. If the quantities that could still win, times the orders, are no
    more than ``proof_cells``, they are then all costed.
    """
    search = _Search(items, parts, settings)
    search.bisect()
    proven = search.prove(proof_cells)
    return search.best * search.step, proven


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


class _Search:
    def __init__(self, items: Items, parts: Parts, settings: Model) -> None:
        self.items, self.parts, self.settings, self.each = items, parts, settings, np.arange(len(items))
        self.step, self.low, self.high = multiples_allowed(items)
        self.lowest_price, self.price_is_sure = self._lowest_price()
        with about("max_order_quantity", "missing"):
            require(
                (items.holding_rate * self.lowest_price > 0) | ~np.isnan(items.max_order_quantity),
                "nothing bounds the order quantity, since {what} is 0 and stock costs nothing to hold; give "
                "max_order_quantity",
                what=np.where(items.holding_rate > 0, "the lowest price", "holding_rate"),
            )
        # If no quantity is on offer, solving at this one says why.
        self.best = np.where(np.isnan(items.max_order_quantity), self.low, self.high)
        self.least, self.bias = np.full(len(items), np.inf), np.zeros(len(items))

    def bisect(self) -> None:
        trials = self._try(*self._seeds())
        low, high, _ = self._could_win()
        ends = np.flatnonzero(np.isfinite(self.least))
        trials += self._try(*_distinct(np.tile(ends, 2), np.concatenate([low[ends], high[ends]]), trials))
        order = np.lexsort((trials.count, trials.owner))
        a, b = order[:-1], order[1:]
        whose = trials.owner[a]
        within = (
            (whose == trials.owner[b]) & (trials.count[a] >= low[whose]) & (trials.count[b] <= high[whose])
        )
        a, b = a[within & (high - low >= _FEW)[whose]], b[within & (high - low >= _FEW)[whose]]
        while len(a):
            kept = self._promising(trials, a, b)
            a, b = a[kept], b[kept]
            left, right = trials.count[a], trials.count[b]
            middle = np.clip(np.rint(np.sqrt(left * right)), left + 1, right - 1)
            new = np.arange(len(a)) + len(trials.owner)
            trials += self._try(trials.owner[a], middle, (trials.bias[a] + trials.bias[b]) / 2)
            a, b = np.concatenate([a, new]), np.concatenate([new, b])
        # The likeliest n is not always the best, which matters where a quantity comes close.
        close = np.flatnonzero(trials.cost - self._jag(trials, slice(None)) / 2 < self.least[trials.owner])
        self._try(trials.owner[close], trials.count[close], trials.bias[close], surely=True)

    def prove(self, cells: FloatArray | float) -> BoolArray:
        likely_low, likely_high, is_sure = self._could_win()
        # Where the limits are only likely, a proof has to take in the whole range.
        low, high = np.where(is_sure, likely_low, self.low), np.where(is_sure, likely_high, self.high)
        proven = high - low < np.maximum(cells / self.items.max_orders, _FEW)
        few = ~proven & (likely_high - likely_low < _FEW)
        low, high = np.where(few, likely_low, low), np.where(few, likely_high, high)
        for rows in _in_batches(np.where(proven | few, high - low + 1, 0), int(self.items.max_orders.max())):
            sizes = (high - low + 1)[rows].astype(np.int64)
            counts = stretches(low[rows].astype(np.int64), sizes).astype(float)
            self._try(np.repeat(rows, sizes), counts, np.repeat(self.bias[rows], sizes), surely=True)
        return np.asarray(proven)

    def _seeds(self) -> tuple[IntArray, FloatArray]:
        """The textbook's quantity and some around it, and the ends of what the supplier's limits leave."""
        items, fewest = self.items, fewest_units(self._at(self.each, self.low), self.parts.discount)
        with np.errstate(divide="ignore", invalid="ignore"):
            economic = np.sqrt(
                2 * items.fixed_cost * items.demand_rate / (items.holding_rate * self.lowest_price)
            )
        longest = items.max_duration * items.demand_rate
        economic = np.minimum(economic, LARGEST)
        rising = (economic / 2, economic * 2, fewest / items.max_orders, fewest)
        counts = [
            *(np.ceil(snap(q / self.step)) for q in rising),
            np.floor(snap(longest / items.min_orders / self.step)),
        ]
        return _distinct(
            np.tile(self.each, len(counts)), np.clip(np.fmax(counts, 0), self.low, self.high).ravel()
        )

    def _could_win(self) -> tuple[FloatArray, FloatArray, BoolArray]:
        """The counts past which K/Q or holding alone makes even the lowest price lose; whether surely."""
        items, spare = self.items, self.least * (1 + 2 * TIE) - self.lowest_price
        with np.errstate(divide="ignore", invalid="ignore"):
            stock = spare / (self.lowest_price * items.holding_rate)  # per unit ordered, and so a time
            low = np.clip(np.fmax(np.floor(items.fixed_cost / spare / self.step), 0), self.low, self.high)
        half_an_order = np.fmin(2 * stock * items.demand_rate / self.step, self.high)
        mean = self.parts.demand.own_mean(items.demand_rate * items.lead_time) + np.zeros(len(items))
        limit = np.minimum(np.ceil(4 * half_an_order + 4 * mean / self.step) + 1, self.high)

        def too_large(count: FloatArray, at: IntArray) -> tuple[BoolArray, FloatArray]:
            tried, parts = self._at(at, np.minimum(count, limit[at])), self.parts.for_items(at)
            held = amounts(
                parts.stock, "least_stock_held", (1, len(at)), np.zeros((1, len(at))), mean[at], tried
            )
            return (held[0] / tried.order_quantity > stock[at]) | (count > limit[at]), np.full(
                len(at), np.nan
            )

        high = least_whole(too_large, low, np.fmax(half_an_order, low), np.zeros(len(items)))
        has_floor = declares(self.parts.stock, "least_stock_held", "stock_held")
        is_sure = self.price_is_sure & has_floor & ((high <= limit) | (limit == self.high))
        return low, np.clip(high, low, self.high), is_sure

    def _promising(self, trials: Trials, a: IntArray, b: IntArray) -> BoolArray:
        """Whether to look between two trials: at best, the price and K/Q are b's, and the markup is a's."""
        whose, left, right = trials.owner[a], trials.count[a], trials.count[b]
        fixed = self.items.fixed_cost[whose] / self.step[whose]
        with np.errstate(invalid="ignore"):
            rest = np.fmin(trials.rest[a], trials.rest[b])
            unoffered = np.isnan(trials.markup[:, a])
            markup = np.fmin(
                trials.markup[:, a], 1 + (trials.markup[:, b] - 1) * np.where(unoffered, left / right, 1)
            )
            hope = _least(np.fmin(trials.price[:, a], trials.price[:, b]) * markup) + fixed / right + rest
        beside_best = (left == self.best[whose]) | (right == self.best[whose])
        one_end_offered = np.isinf(trials.cost[a]) != np.isinf(trials.cost[b])
        hopeful = hope - np.fmin(self._jag(trials, a), self._jag(trials, b)) < self.least[whose] * (
            1 - _TOLERANCE
        )
        return np.asarray((right - left > 1) & (hopeful | beside_best | one_end_offered))

    def _jag(self, trials: Trials, at: IntArray | slice) -> FloatArray:
        """A whole-unit reorder point makes the cost jagged, by about what one unit saves or costs."""
        items, whose = self.items, trials.owner[at]
        saves = np.abs(trials.rest[at]) / np.sqrt(1 + items.demand_rate * items.lead_time)[whose]
        costs = (self.lowest_price * items.holding_rate / items.demand_rate)[whose]
        return np.where(
            (np.isnan(items.safety_factor) | self.settings.whole_units)[whose], saves + costs, 0.0
        )

    def _try(
        self, owner: IntArray, count: FloatArray, bias: FloatArray | float = 0.0, *, surely: bool = False
    ) -> Trials:
        """Cost each quantity at its likeliest n or, ``surely``, at every n that could be the best yet."""
        height, bias = int(self.items.max_orders.max()), bias + np.zeros(len(owner))
        cost, (price, markup) = np.full(len(owner), np.inf), np.full((2, height, len(owner)), np.nan)
        rest = np.full(len(owner), np.nan)
        with renumbering(owner, len(self.items)):
            tried = self._at(owner, count)
            needed = (
                np.ceil(
                    snap(fewest_units(tried, self.parts.for_items(owner).discount) / tried.order_quantity)
                )
                if len(owner)
                else 0
            )
        offered = np.flatnonzero(np.maximum(tried.min_orders, needed) <= longest_commitment(tried))
        for at in np.array_split(offered, -(-len(offered) * height // _CELLS)) if len(offered) else ():
            with renumbering(owner[at], len(self.items)):
                model = CostModel(
                    self._at(owner[at], count[at]), self.parts.for_items(owner[at]), self.settings
                )
                model.reorder_points.bias[:] = bias[at]
                quantity, rough = model.items.order_quantity, model.bound(model.reorder_points.estimate())
                if surely:
                    ceiling = self.least[owner[at]] * (1 + 2 * TIE) * quantity
                    cost[at] = sharp_bound(model, ceiling, rough).min(axis=0) / quantity
                else:
                    cost[at] = likely_least(model, rough) / quantity
            rest[at] = cost[at] - rough.min(axis=0) / quantity
            bias[at] = model.reorder_points.bias
            price[: len(rough), at] = known = np.where(model.offered, np.maximum(model.price, 1e-300), np.nan)
            markup[: len(rough), at] = (rough - model.items.fixed_cost) / quantity / known
        self._keep_best(owner, count, cost)
        self.bias[owner] = bias
        return Trials(owner, count, cost, rest, bias, price, markup)

    def _keep_best(self, owner: IntArray, count: FloatArray, cost: FloatArray) -> None:
        """Among equal costs, the smallest quantity."""
        before = self.least.copy()
        np.minimum.at(self.least, owner, cost)
        self.best[before > self.least * (1 + _ROUNDING)] = np.inf
        tied = np.isfinite(cost) & (cost <= self.least[owner] * (1 + _ROUNDING))
        np.minimum.at(self.best, owner[tied], count[tied])

    def _lowest_price(self) -> tuple[FloatArray, bool]:
        """A plugin that does not say is asked about a wide range of quantities."""
        discount, items = self.parts.discount, self.items
        if declares(discount, "lowest_price", "price"):
            least = self._at(self.each, self.low)
            unit_prices(
                least, discount, items.max_orders[None], np.ones((1, len(items)), dtype=bool)
            )  # is it priced?
            return amounts(discount, "lowest_price", (len(items),), least), True
        with np.errstate(divide="ignore"):
            top = np.clip(200 * items.demand_rate / items.holding_rate / self.step, self.low, self.high)
        lowest = np.full(len(items), np.inf)
        for count in np.rint(np.geomspace(self.low, top, 16)):
            orders = np.rint(np.geomspace(items.min_orders, items.max_orders, 8))
            prices = unit_prices(
                self._at(self.each, count), discount, orders, np.ones(orders.shape, dtype=bool)
            )
            lowest = np.minimum(lowest, prices.min(axis=0))
        return lowest, False

    def _at(self, owner: IntArray, count: FloatArray) -> Items:
        return some_items(self.items, owner, order_quantity=count * self.step[owner])


def _least(values: FloatArray) -> FloatArray:
    return np.asarray(np.fmin.reduce(values, axis=0))


def _distinct(owner: IntArray, count: FloatArray, known: Trials | None = None) -> tuple[IntArray, FloatArray]:
    pairs = np.unique(owner + 1j * count)
    pairs = pairs if known is None else pairs[~np.isin(pairs, known.owner + 1j * known.count)]
    return pairs.real.astype(np.int64), pairs.imag


def _in_batches(sizes: FloatArray, height: int) -> list[IntArray]:
    """The rows that have a size, a few at a time, so that memory stays bounded."""
    rows = np.flatnonzero(sizes)
    batch = np.cumsum(sizes[rows]) * height // (2 * _CELLS)
    return np.split(rows, np.flatnonzero(np.diff(batch)) + 1) if len(rows) else []
