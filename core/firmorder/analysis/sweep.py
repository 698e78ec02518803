"""Solving every combination of some values, as one catalogue."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from typing import Any

import attrs
import numpy as np

from firmorder.base.arrays import TIE, IntArray
from firmorder.base.display import Block, Grid, Shown, money, percent
from firmorder.base.errors import InputError, need_extra, prefixed, shown
from firmorder.base.files import StrPath, check_output
from firmorder.base.options import Rule
from firmorder.base.units import Timed
from firmorder.interfaces.item import ITEM_RULES, SERVICE_RULES
from firmorder.interfaces.kinds import KINDS
from firmorder.output.words import unit_price
from firmorder.problem.layers import Settings, flatten, overlay
from firmorder.problem.loading import ProblemSource, base_layer
from firmorder.problem.problem import model_of
from firmorder.problem.recipe import Recipe
from firmorder.problem.rows import Labels, Rows
from firmorder.registry.registry import Registry
from firmorder.solver.chunk import COLUMNS, Outcome
from firmorder.solver.engine import check_shared, solve_rows

_MOST_COMBINATIONS = 100_000
_MOST_SHOWN = 60


@attrs.frozen(kw_only=True, repr=False)
class Sweep(Shown):
    """The best contract for each combination.

    Attributes
    ----------
    vary
        The values of each key.
    rows
        What ``firmorder sweep --json`` prints, and what a data frame can be made of: the varied keys, the
        fields, ``saving``, ``rank`` by ``cost_per_unit``, ``status`` and ``message``. They come in order of
        rank if ``order_quantity`` varies, and otherwise with the last key changing fastest.
    """

    vary: dict[str, list[Any]]
    rows: list[dict[str, Any]]
    notes: tuple[str, ...]

    def _blocks(self) -> list[Block]:
        rows = self.rows[:_MOST_SHOWN]
        cells = [[shown(row[key]) for key in self.vary] + _cells(row) for row in rows]
        headers = [*self.vary, "orders", "price", "reorder", "total cost", "per unit", "fill rate", "rank"]
        marked = next((at for at, row in enumerate(rows) if row["rank"] == 1), None)
        failures = dict.fromkeys(row["message"] for row in self.rows if row["message"])
        return [
            Grid(headers, cells, labels=len(self.vary), marked=marked),
            [f"{len(self.rows) - len(rows):,} more are not shown; write them all to a file."]
            * (len(self.rows) > len(rows)),
            [f"Error: {message}" for message in list(failures)[:5]]
            + [f"Note: {note}" for note in self.notes],
        ]


def _cells(row: Mapping[str, Any]) -> list[str]:
    if row["status"] == "error":
        return ["error"] + [""] * 6
    return [
        str(row["orders"]),
        unit_price(row["unit_price"]),
        money(row["reorder_point"], 2),
        money(row["total_cost"]),
        unit_price(row["cost_per_unit"]),
        percent(row["fill_rate"]),
        str(row["rank"]),
    ]


def sweep(
    problem: ProblemSource,
    vary: Mapping[str, Iterable[Any]],
    *,
    settings: Mapping[str, object] | None = None,
    output: StrPath | None = None,
    registry: Registry | None = None,
) -> Sweep:
    """Solve the problem for every combination of the values in ``vary``.

    Keys are those of ``--set``. Where a plugin is varied, an option in ``vary`` or ``settings`` goes to
    the plugins that take it. A combination that has no solution gets an error row.

    >>> import firmorder as fo
    >>> [row["orders"] for row in fo.sweep(fo.example("paper"), {"holding_rate": [0.1, 0.3]}).rows]
    [11, 2]
    """
    lower, registry = base_layer(problem, registry)
    typed = {key: _values(key, values) for key, values in vary.items()}
    varied: dict[str, Any] = flatten(typed)
    count = math.prod(map(len, typed.values()))
    if not typed or count > _MOST_COMBINATIONS:
        raise InputError(
            f"vary at least one key, in at most {_MOST_COMBINATIONS:,} combinations; this is "
            f"{count * bool(typed):,}"
        )
    overrides = flatten(settings or {})
    if "name" in varied:
        raise InputError("name changes no result; vary another key")
    if len(rules := [key for key in SERVICE_RULES if key in varied or key in overrides]) > 1:
        raise InputError(f"{' and '.join(rules)} are both given; keep one service rule")
    for key in list(overrides):
        if key in varied or f"{key.partition('.')[0]}.plugin" in varied:
            varied.setdefault(key, [overrides.pop(key)])
    base = overlay(lower, overrides, registry)
    rows = _combinations(varied, base, registry)
    if output is not None:
        check_output(output, [problem, *base.values(), *rows.values_given()])
    check_shared(rows, base, registry)
    outcome = solve_rows(rows, base, registry)
    if len(outcome.errors) == rows.count:
        raise InputError(outcome.errors[0])

    records = _records(typed, outcome)
    if "order_quantity" in varied:
        records.sort(key=lambda record: record["rank"] or math.inf)
    result = Sweep(vary=typed, rows=records, notes=tuple(outcome.notes))
    if output is not None:
        need_extra("tables", "polars", "xlsxwriter")
        from firmorder.output.writer import write_table
        from firmorder.reading.frames import from_records

        write_table(from_records(records), output)
    return result


def _values(key: str, values: Iterable[Any]) -> list[Any]:
    listed = [] if isinstance(values, str | Mapping) or not isinstance(values, Iterable) else list(values)
    if not listed:
        raise InputError(f"{key} is varied over {shown(values)!r}; give a list of values")
    return [value.tolist() if isinstance(value, np.generic | np.ndarray) else value for value in listed]


def _combinations(varied: dict[str, Sequence[Any]], base: Settings, registry: Registry) -> Rows:
    """Numbers become columns, which are solved as arrays. Each other value is a group of its own."""
    grid = np.indices([len(values) for values in varied.values()]).reshape(len(varied), -1)
    codes: dict[str, IntArray] = dict(zip(varied, grid, strict=True))
    rows = Rows(grid.shape[1])
    unit = None if "model.time_unit" in varied else model_of(base).time_unit
    for key, values in varied.items():
        with prefixed(f"in varying {key}: "):
            rule, takes = _rule_and_takers(key, varied, codes, base, registry)
            numbers: list[Any] = [rule.convert(key, value) for value in values] if rule else []
            if rule and not rule.many and not ("model.time_unit" in varied and rule.time):
                column = np.array(
                    [v.to(unit, key) if isinstance(v, Timed) else v for v in numbers], dtype=float
                )
                rows.numbers[key] = np.where(takes, column[codes[key]], np.nan)
            else:
                rows.labels[key] = Labels(values, np.where(takes, codes[key], -1))
    return rows


def _rule_and_takers(
    key: str,
    varied: Mapping[str, Sequence[Any]],
    codes: Mapping[str, IntArray],
    base: Settings,
    registry: Registry,
) -> tuple[Rule | None, Any]:
    """The key's rule if it has just one, and which combinations it applies to."""
    kind, _, option = key.partition(".")
    if kind == "model":
        for value in varied[key]:
            model_of({key: value})
    if kind not in KINDS:
        return ITEM_RULES.get(key), True
    plugin_key = f"{kind}.plugin"
    layers: list[Settings] = [{plugin_key: name} for name in varied.get(plugin_key, ())] or [{}]
    recipes = [Recipe.of(kind, overlay(base, layer, registry), registry) for layer in layers]
    if option == "plugin":
        return None, True
    takers = [recipe for recipe in recipes if recipe and recipe.takes(option)]
    if not takers:
        Recipe.of(kind, overlay(base, layers[0] | {key: 0}, registry), registry)  # raises, naming the mend
    rules = {recipe.rule(option) for recipe in takers}
    takes = np.array([bool(recipe and recipe.takes(option)) for recipe in recipes])
    return rules.pop() if len(rules) == 1 else None, takes[codes[plugin_key]] if plugin_key in codes else True


def _records(typed: Mapping[str, Sequence[Any]], outcome: Outcome) -> list[dict[str, Any]]:
    cost = outcome.values[COLUMNS.index("cost_per_unit")]
    ranks = np.searchsorted(np.sort(cost), cost * (1 - TIE)) + 1
    records = []
    for at, (combination, values) in enumerate(
        zip(product(*typed.values()), outcome.values.T.tolist(), strict=True)
    ):
        fields: dict[str, Any] = dict.fromkeys((*COLUMNS, "rank"))
        if at not in outcome.errors:
            fields = dict(zip(COLUMNS, values, strict=True)) | {
                "orders": int(values[0]),
                "rank": int(ranks[at]),
            }
        status = {"status": "error" if at in outcome.errors else "ok", "message": outcome.errors.get(at)}
        records.append(dict(zip(typed, combination, strict=True)) | fields | status)
    return records
