"""What a solved catalogue rests on: its plugins, its shared settings and the run's remarks."""

import math
from collections import Counter
from collections.abc import Iterable

import attrs

from firmorder.base.arrays import IntArray
from firmorder.interfaces.kinds import DEFAULTS, SOLVING
from firmorder.interfaces.plugin import Plugin
from firmorder.problem.layers import Settings, overlay, unpacked
from firmorder.problem.problem import model_of
from firmorder.problem.recipe import Recipe
from firmorder.problem.rows import Catalogue, shared_item
from firmorder.solver.chunk import Outcome


@attrs.frozen
class Basis:
    name: str
    time_unit: str | None
    #: For each kind, how many solved items used each plugin.
    plugins: dict[str, Counter[type[Plugin]]]
    #: What a row falls through to where it says nothing.
    shared: Settings
    remarks: tuple[str, ...]


def basis_of(catalogue: Catalogue, outcome: Outcome, winners: IntArray, remarks: Iterable[str]) -> Basis:
    settings, registry = catalogue.settings, catalogue.registry
    plugins = {kind: Counter[type[Plugin]]() for kind in filter(DEFAULTS.get, SOLVING)}
    for rows, labels, _ in catalogue.rows.rejecting(outcome.errors).take(winners).groups():
        for kind, counts in plugins.items():
            if recipe := Recipe.of(kind, overlay(settings, labels, registry), registry):
                counts[recipe.cls] += len(rows)
    for kind in DEFAULTS:
        settings = unpacked(settings, kind)
    options = {key: value for key, value in settings.items() if "." in key and not key.endswith(".plugin")}
    item = {
        key: settings[key] if math.isnan(value) else value for key, value in shared_item(settings).items()
    }
    return Basis(
        str(settings.get("name", "")),
        model_of(settings).time_unit,
        plugins,
        {**item, **options},
        tuple(dict.fromkeys([*remarks, *outcome.notes])),
    )
