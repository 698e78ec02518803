"""The stages that the calls on tables share: read, layer, estimate and price."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from firmorder.analysis.history.fitting import require_time_unit, with_history
from firmorder.analysis.offers import making_way_for, with_prices
from firmorder.base.errors import InputError, prefixed, warn
from firmorder.base.options import fields_of
from firmorder.interfaces.kinds import DEFAULTS, FOR_HISTORY
from firmorder.problem.layers import Settings, section
from firmorder.problem.loading import Layers
from firmorder.problem.problem import Problem, model_of
from firmorder.problem.rows import Catalogue
from firmorder.reading.assumptions import Assumptions
from firmorder.reading.history import Sold, read_sales
from firmorder.reading.items import ItemTable
from firmorder.reading.prices import PriceList, read_prices
from firmorder.reading.reader import Reader
from firmorder.reading.table import Table
from firmorder.registry.registry import Registry


@attrs.frozen(eq=False)
class Job:
    """Everything that was read. ``catalogue`` holds what the items and the settings say, and no more."""

    table: Table
    carried: list[str]
    catalogue: Catalogue
    overrides: Settings
    prices: PriceList | None
    sold: Sold | None
    assume: Assumptions


def read_job(items: Any, prices: Any, history: Any, layers: Layers, reading: Mapping[str, Any]) -> Job:
    """With no ``items``, there is one for each id in the history."""
    if items is None and history is None:
        raise InputError("the table is None; give a path, a data frame or a dict of arrays")
    (reader, assume), registry = split_reading(reading), layers.registry
    given, need_ids = layers.problem | layers.overrides, prices is not None or history is not None
    source = None if items is None else ItemTable.read(items, reader, registry, given, need_ids=need_ids)
    stated = source.time_unit(given) if source else {}
    price_list = None
    if source and prices is not None:
        price_list = read_prices(
            prices, reader, source, model_of(given | stated).time_unit, assume.date_order
        )
    settings = (making_way_for(price_list, layers) if price_list else layers).merged() | stated
    sold = None
    if history is not None:
        require_time_unit(settings)
        sold = read_sales(history, reader, assume, source.table if source else None)
        source = source or ItemTable.read(sold.items, Reader(), registry, {}, need_ids=True)
        settings, source = _with_plugins_for_history(settings, source, registry)
    assert source is not None
    reader.check_mappings()
    catalogue = Catalogue(source.rows(settings, registry, model_of(settings).time_unit), settings, registry)
    _warn_if_overruled(layers.overrides, catalogue, source.table)
    return Job(
        source.table, source.carried(catalogue.rows), catalogue, layers.overrides, price_list, sold, assume
    )


def estimated(job: Job, catalogue: Catalogue) -> Catalogue:
    if job.sold is None:
        return catalogue
    history, match = job.sold.history, job.sold.match
    catalogue = with_history(catalogue, history, match.places, job.overrides, job.assume)
    return attrs.evolve(catalogue, rows=match.noted(catalogue.rows))


def priced(job: Job, catalogue: Catalogue) -> Catalogue:
    if job.prices is None:
        return catalogue
    catalogue = with_prices(catalogue, job.prices, job.prices.first)
    return attrs.evolve(catalogue, rows=job.prices.match.noted(catalogue.rows))


def problem_for(item: str, job: Job, catalogue: Catalogue) -> Problem:
    """The first row with this id, as a problem of its own."""
    found = (job.table.trimmed("item") == item.strip()).arg_true()
    if not len(found):
        raise InputError(f"{job.table.source}: has no item {item!r} to report on; check its id")
    if found[0] in catalogue.rows.errors:
        raise InputError(f"{item} cannot be reported on: {catalogue.rows.errors[found[0]]}")
    with prefixed(f"{item}: "):
        return catalogue.problem_of(found[0], item)


def split_reading(reading: Mapping[str, Any]) -> tuple[Reader, Assumptions]:
    """The keywords that say how files are written, and those that say how to take a history."""
    assumed = {key: value for key, value in reading.items() if key in fields_of(Assumptions)}
    written = {key: value for key, value in reading.items() if key not in assumed}
    return Reader(**written), Assumptions(**assumed)


def _warn_if_overruled(overrides: Settings, catalogue: Catalogue, table: Table) -> None:
    rows = catalogue.rows
    for key, value in overrides.items():
        differs = key in rows.labels and any(cell != value for cell in rows.labels[key].values)
        if differs or (key in rows.numbers and not np.isnan(rows.numbers[key]).any()):
            warn(f"{table.source}: its {key} cells overrule the run's {key}; clear them to use that")


def _with_plugins_for_history(
    settings: Settings, source: ItemTable, registry: Registry
) -> tuple[Settings, ItemTable]:
    """Choose a plugin where the user has not, by its name or by giving an option of the paper's plugin."""
    chosen: Settings = {}
    for kind, name in FOR_HISTORY.items():
        suggested, usual = (set(fields_of(registry.get(kind, plugin))) for plugin in (name, DEFAULTS[kind]))
        if set(section(settings, kind)) <= suggested:
            chosen[f"{kind}.plugin"] = name
            source = source.naming(kind, DEFAULTS[kind], usual - suggested)
    return settings | chosen, source
