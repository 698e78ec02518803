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
from firmorder.model.pruning import sharp_bound
from firmorder.model.roots import least_whole
from firmorder.model.settings import Model

#: A stretch of quantities is passed over once it cannot promise to save this share of the cost.
_TOLERANCE = 2e-5
#: The cost is so flat near its least that a wider tie would miss the textbook's quantity by several units.
_ROUNDING = 2e-15
_WIDE_BEND = 0.3
#: A quantity that costs this much more than the best so far gets only a floor under its cost.
_SLACK = 0.02
#: So few quantities are always all costed.
_FEW = 24
#: Quantities × orders in one cost model.
_CELLS = 1_200_000


@attrs.frozen(eq=False)
class Trials:
    """What was found for some quantities, each a count of ``order_multiple``. Costs are per unit."""

    owner: IntArray
    count: FloatArray
    #: The least over n, or a floor under it where that is far from the best. Infinite if no n is on offer.
    cost: FloatArray
    #: What that adds to the least rough cost, which leaves out shortages.
    rest: FloatArray
    reorder_point: FloatArray
    #: Where to start looking for the reorder points of quantities nearby.
    bias: FloatArray
    #: Shaped (trials, orders). The price is infinite for too few orders, and NaN for too many. The markup is
    #: roughly the cost per unit of price, without K and shortages.
    price: FloatArray
    markup: FloatArray

    def __getitem__(self, at: IntArray) -> "Trials":
        return Trials(*(field[at] for field in attrs.astuple(self, recurse=False)))

    def __add__(self, other: "Trials") -> "Trials":
        pairs = zip(*(attrs.astuple(trials, recurse=False) for trials in (self, other)), strict=True)
        return Trials(*(np.concatenate(pair) for pair in pairs))


def best_quantities(
    items: Items, parts: Parts, settings: Model, proof_cells: FloatArray | float
) -> tuple[FloatArray, BoolArray]:
    """Each item's Q with the least cost per unit, and whether every other Q was ruled out.

    A bisection looks for it. If the quantities that could still win, times the orders, are no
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
        #: The relative change in Q over which the cost can turn. A nearly certain demand makes a corner.
        self.bend = np.full(len(items), _WIDE_BEND)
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
            # Only the ends of open stretches are needed again.
            ends, (a, b) = np.unique([a[kept], b[kept]], return_inverse=True)
            trials = trials[ends]
            left, right = trials.count[a], trials.count[b]
            middle = np.clip(np.rint(np.sqrt(left * right)), left + 1, right - 1)
            new = np.arange(len(a)) + len(trials.owner)
            trials += self._try(trials.owner[a], middle, (trials.bias[a] + trials.bias[b]) / 2)
            a, b = np.concatenate([a, new]), np.concatenate([new, b])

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
            self._try(np.repeat(rows, sizes), counts, np.repeat(self.bias[rows], sizes), slack=2 * TIE)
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
        """Whether to look between two trials."""
        whose, left, right = trials.owner[a], trials.count[a], trials.count[b]
        hope = self._rough_floor(trials, a, b) + self._likely_rest(trials, a, b)
        beside_best = (left == self.best[whose]) | (right == self.best[whose])
        one_end_offered = np.isinf(trials.cost[a]) != np.isinf(trials.cost[b])
        hopeful = hope < self.least[whose] * (1 - _TOLERANCE)
        return np.asarray((right - left > 1) & (hopeful | beside_best | one_end_offered))

    def _rough_floor(self, trials: Trials, a: IntArray, b: IntArray) -> FloatArray:
        """At best, the price and K/Q are b's, and the markup is a's."""
        whose, left, right = trials.owner[a], trials.count[a, None], trials.count[b, None]
        fixed = (self.items.fixed_cost / self.step)[whose, None]
        price_a, price_b, markup_a, markup_b = (
            trials.price[a],
            trials.price[b],
            trials.markup[a],
            trials.markup[b],
        )
        # An n that lasts too long at b may have reached any price on the way there.
        price = np.minimum(price_a, np.where(np.isnan(price_b), self.lowest_price[whose, None], price_b))
        floor = price * np.minimum(markup_a, markup_b) + fixed / right
        # At one price the cost is smooth, so a narrow stretch dips far less below its lower end.
        lower_end = np.minimum(price_a * markup_a + fixed / left, price_b * markup_b + fixed / right)
        depth = (right - left) / np.maximum(left * self.bend[whose, None], right - left)
        with np.errstate(invalid="ignore"):
            smooth = lower_end - depth * (lower_end - floor)
        return np.asarray(np.fmin.reduce(np.where(price_a == price_b, smooth, floor), axis=1))

    def _likely_rest(self, trials: Trials, a: IntArray, b: IntArray) -> FloatArray:
        """What the rough cost leaves out is known only at the ends, so it is doubted between them."""
        items, whose, left, right = self.items, trials.owner[a], trials.count[a], trials.count[b]
        rest, change = (
            np.fmin(trials.rest[a], trials.rest[b]),
            np.nan_to_num(np.abs(trials.rest[a] - trials.rest[b])),
        )
        # Where a second or third order can first be on its way, a fill-rate target may be well overshot.
        points = trials.reorder_point[[a, b]]
        on_their_way = np.minimum(np.floor(points / (np.array([left, right]) * self.step[whose])), 3)
        overshot = (on_their_way[0] != on_their_way[1]) & ~np.isnan(items.target_fill_rate[whose])
        doubt = np.where(overshot, 1.0, np.minimum((right - left) / left, 1) ** 2)
        # A whole-unit reorder point makes the cost jagged, by about what one unit saves or costs.
        steps = (np.isnan(items.safety_factor) | self.settings.whole_units)[whose] & (points[0] != points[1])
        doubt += steps / np.sqrt(1 + items.demand_rate * items.lead_time)[whose]
        unit = (self.lowest_price * items.holding_rate / items.demand_rate)[whose]
        return np.asarray(rest - change - np.abs(rest) * np.minimum(doubt, 1) - steps * unit)

    def _try(
        self, owner: IntArray, count: FloatArray, bias: FloatArray | float = 0.0, slack: float = _SLACK
    ) -> Trials:
        """Cost these quantities, exactly where they come within ``slack`` of the best so far."""
        height, bias = int(self.items.max_orders.max()), bias + np.zeros(len(owner))
        cost, price, markup = (
            np.full(len(owner), np.inf),
            np.full((len(owner), height), np.nan),
            np.ones((len(owner), height)),
        )
        rest, point = np.full((2, len(owner)), np.nan)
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
                quantity, at_any_n = (
                    model.items.order_quantity,
                    model.cost_without_shortage(model.reorder_points.estimate()),
                )
                rough = np.where(model.offered, at_any_n, np.inf)
                costs = sharp_bound(model, self.least[owner[at]] * (1 + slack) * quantity, rough)
            best = costs.argmin(axis=0), np.arange(len(at))
            cost[at], point[at] = costs[best] / quantity, model.reorder_points.floor[best]
            rest[at] = cost[at] - rough.min(axis=0) / quantity
            bias[at] = model.reorder_points.bias
            too_few = np.arange(1, len(rough) + 1)[:, None] < model.shortest
            price[at, : len(rough)] = np.where(
                model.offered, model.price, np.where(too_few, np.inf, np.nan)
            ).T
            paid = np.where(model.price > 0, model.price * quantity, np.inf)
            markup[at, : len(rough)] = np.maximum((at_any_n - model.items.fixed_cost) / paid, 1).T
            if model.fees:
                self.bend[owner[at]] = np.minimum(model.fees.demand.sd / model.fees.demand.mean, _WIDE_BEND)
        self._keep_best(owner, count, cost)
        self.bias[owner] = bias
        return Trials(owner, count, cost, rest, point, bias, price, markup)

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


def _distinct(owner: IntArray, count: FloatArray, known: Trials | None = None) -> tuple[IntArray, FloatArray]:
    pairs = np.unique(owner + 1j * count)
    pairs = pairs if known is None else pairs[~np.isin(pairs, known.owner + 1j * known.count)]
    return pairs.real.astype(np.int64), pairs.imag


def _in_batches(sizes: FloatArray, height: int) -> list[IntArray]:
    """The rows that have a size, a few at a time, so that memory stays bounded."""
    rows = np.flatnonzero(sizes)
    batch = np.cumsum(sizes[rows]) * height // _CELLS
    return np.split(rows, np.flatnonzero(np.diff(batch)) + 1) if len(rows) else []
