"""Putting the layers of a catalogue together: cells, overrides, history, the problem and the defaults."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
import polars as pl

from firmorder.analysis.history.fitting import fill_from_history, require_time_unit
from firmorder.base.errors import InputError, prefixed, warn
from firmorder.base.options import fields_of
from firmorder.interfaces.kinds import DEFAULTS, FOR_HISTORY
from firmorder.interfaces.plugin import name_of
from firmorder.problem.layers import Settings, flatten, overlay, section, unpacked
from firmorder.problem.loading import ProblemSource, base_layer
from firmorder.problem.problem import Problem, assemble, model_of
from firmorder.problem.recipe import Recipe
from firmorder.problem.rows import Rows
from firmorder.reading.assumptions import Assumptions
from firmorder.reading.history import read_history
from firmorder.reading.items import ItemTable
from firmorder.reading.prices import LADDER_OPTIONS, PriceList
from firmorder.reading.reader import Reader
from firmorder.reading.table import Table, positions
from firmorder.registry.registry import FOR_LADDER, Registry


@attrs.frozen(eq=False)
class Job:
    """Everything that has been read, ready to be solved or written out as a fitted table."""

    table: Table
    rows: Rows
    carried: list[str]
    #: What the rows fall through to.
    settings: Settings
    registry: Registry

    def problem_for(self, item: str) -> Problem:
        """The first row with this id, as a problem of its own."""
        found = (self.table.trimmed("item") == item.strip()).arg_true()
        if not len(found):
            raise InputError(f"{self.table.source}: has no item {item!r} to report on; check its id")
        if found[0] in self.rows.errors:
            raise InputError(f"{item} cannot be reported on: {self.rows.errors[found[0]]}")
        cells = self.rows.cells_of(found[0]) | {"name": item}
        with prefixed(f"{item}: "):
            return assemble(overlay(self.settings, cells, self.registry), self.registry)


def split_reading(reading: Mapping[str, Any]) -> tuple[Reader, Assumptions]:
    """The keywords that say how files are written, and those that say how to take a history."""
    assumed = {key: value for key, value in reading.items() if key in fields_of(Assumptions)}
    return Reader(**{key: value for key, value in reading.items() if key not in assumed}), Assumptions(
        **assumed
    )


def prepare(
    items: Any,
    problem: ProblemSource,
    *,
    prices: Any,
    history: Any,
    settings: Mapping[str, object] | None,
    registry: Registry | None,
    reading: Mapping[str, Any],
) -> Job:
    """With no ``items``, there is one for each id in the history."""
    if items is None and history is None:
        raise InputError("the table is None; give a path, a data frame or a dict of arrays")
    reader, assume = split_reading(reading)
    lower, registry = base_layer(problem, registry)
    overrides = flatten(settings or {})
    source = (
        None
        if items is None
        else ItemTable.read(
            items, reader, registry, lower | overrides, need_ids=prices is not None or history is not None
        )
    )
    price_list = None if prices is None else PriceList.read(prices, reader)
    if price_list:
        lower = _make_way_for(price_list, lower, overrides, registry)
    merged = overlay(lower, overrides, registry)
    merged |= source.time_unit(merged) if source else {}
    if history is not None:
        require_time_unit(merged)
    sales = None if history is None else read_history(history, reader, assume)
    if source is None:
        assert sales is not None
        source = ItemTable.read(pl.DataFrame({"item": sales.ids}), Reader(), registry, {}, need_ids=True)
    reader.check_mappings()
    if sales:
        for kind, name in FOR_HISTORY.items():
            merged = _suggest(merged, kind, name, source, registry)

    rows, carried = source.rows(merged, registry, model_of(merged).time_unit)
    _warn_if_overruled(overrides, rows, source.table)
    ids = source.table.trimmed("item")
    if sales:
        places = positions(ids, sales.ids.str.strip_chars())
        merged = fill_from_history(
            rows, sales, places, settings=merged, overrides=overrides, registry=registry, assume=assume
        )
    if price_list:
        price_list.attach(rows, ids)
    return Job(source.table, rows, carried, merged, registry)


def _warn_if_overruled(overrides: Settings, rows: Rows, table: Table) -> None:
    for key, value in overrides.items():
        differs = key in rows.labels and any(cell != value for cell in rows.labels[key].values)
        if differs or (key in rows.numbers and not np.isnan(rows.numbers[key]).any()):
            warn(
                f"{table.source}: its {key} cells overrule the {key} given for the run; clear them to use "
                "that"
            )


def _suggest(settings: Settings, kind: str, name: str, source: ItemTable, registry: Registry) -> Settings:
    """Choose a plugin where the user has not, by its name or by giving an option of the paper's plugin."""
    suggested, usual = (set(fields_of(registry.get(kind, plugin))) for plugin in (name, DEFAULTS[kind]))
    if not set(section(settings, kind)) <= suggested:
        return settings
    source.name_plugin_where_given(kind, DEFAULTS[kind], usual - suggested)
    return settings | {f"{kind}.plugin": name}


def _make_way_for(
    price_list: PriceList, lower: Settings, overrides: Settings, registry: Registry
) -> Settings:
    """The problem's layer without its own ladder, and with a discount plugin that takes the list's."""
    source, plugin = price_list.table.source, overrides.get("discount.plugin", lower.get("discount.plugin"))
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
