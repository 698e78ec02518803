"""Joining a price list to a catalogue."""

import attrs
import numpy as np

from firmorder.base.arrays import IntArray
from firmorder.base.errors import InputError, flag, warn
from firmorder.interfaces.plugin import name_of
from firmorder.problem.layers import Settings, unpacked
from firmorder.problem.loading import Layers
from firmorder.problem.recipe import Recipe
from firmorder.problem.rows import Catalogue, Rows
from firmorder.reading.prices import LADDER_OPTIONS, PriceList
from firmorder.registry.registry import FOR_LADDER

_ODD_FACTOR = 10


def with_prices(catalogue: Catalogue, prices: PriceList, places: IntArray) -> Catalogue:
    """With each row's ladder, from its place in the list. One that is absent or unreadable is an error."""
    rows = catalogue.rows
    for key, ladders in prices.offers.lists.items():
        rows = rows.with_lists(key, ladders.take(places))
    absent = f"no ladder for this item in {prices.source}; check its id, or add a row for it"
    reasons = {**prices.offers.errors, -1: absent}
    unpriced = np.isin(places, list(reasons)) & ((places >= 0) | (rows.lists[key].lengths == 0))
    rows = rows.rejecting({row: reasons[int(places[row])] for row in np.flatnonzero(unpriced).tolist()})
    rivals = f"{prices.source} has several offers for this item; keep one with {flag('where')}"
    rows = rows.rejecting(dict.fromkeys(np.flatnonzero(prices.counts > 1).tolist(), rivals))
    rows = rows.cautioning(
        {text: np.flatnonzero(np.isin(places, offers)) for text, offers in prices.offers.cautions.items()}
    )
    return attrs.evolve(catalogue, rows=_with_odd_prices_pointed_out(rows, prices, places))


def _with_odd_prices_pointed_out(rows: Rows, prices: PriceList, places: IntArray) -> Rows:
    """Price lists use 0 for "not quoted", and quote some items by the hundred."""
    if not (ladders := prices.offers.lists.get("discount.prices")) or not len(ladders.starts):
        return rows
    lowest = np.append(np.minimum.reduceat(ladders.values, ladders.starts), np.nan)[places]
    listed = rows.numbers.get("list_price", np.nan)
    odd = (lowest == 0) | (lowest > _ODD_FACTOR * listed) | (lowest * _ODD_FACTOR < listed)
    caution = "its ladder has a price of 0, or one far from list_price; check the unit and the currency"
    return rows.cautioning({caution: np.flatnonzero(odd)})


def making_way_for(price_list: PriceList, layers: Layers) -> Layers:
    """Without the problem's own ladder, and with a discount plugin that takes the list's."""
    return attrs.evolve(layers, problem=_without_ladder(price_list, layers))


def _without_ladder(price_list: PriceList, layers: Layers) -> Settings:
    lower, overrides, registry = layers.problem, layers.overrides, layers.registry
    source, plugin = price_list.source, overrides.get("discount.plugin", lower.get("discount.plugin"))
    if clash := [key for key in LADDER_OPTIONS if f"discount.{key}" in overrides]:
        raise InputError(f"discount.{clash[0]} is set, but {source} gives the ladders; keep one of them")
    recipe = Recipe.of("discount", {"discount.plugin": plugin}, registry) if plugin else None
    if recipe and all(map(recipe.takes, price_list.options)):
        own_ladder = {f"discount.{key}" for key in LADDER_OPTIONS}
        return {key: value for key, value in unpacked(lower, "discount").items() if key not in own_ladder}
    default = FOR_LADDER[price_list.options[0]]
    if recipe:
        misfit = (
            f"the discount plugin {name_of(recipe.cls)} does not take the "
            f"{' and '.join(price_list.options)} in {source}"
        )
        if "discount.plugin" in overrides:
            raise InputError(f"{misfit}; choose one that does, such as {default.partition(':')[2]}")
        warn(f"{misfit}, so {default.partition(':')[2]} is used")
    return {key: value for key, value in lower.items() if not key.startswith("discount.")} | {
        "discount.plugin": default
    }
