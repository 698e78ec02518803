"""The items table, as rows of a catalogue."""

import logging
import re
from collections.abc import Callable, Collection
from contextlib import suppress
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import polars as pl

from firmorder.analysis.history.fitting import ESTIMATED, OWN_FIGURES
from firmorder.base.errors import InputError, nearest, shown, warn
from firmorder.base.options import Rule, fields_of
from firmorder.base.units import time_unit_named
from firmorder.interfaces.item import ITEM_RULES
from firmorder.interfaces.kinds import KINDS
from firmorder.problem.layers import MODEL_KEYS, PLUGIN_KEYS, Settings, overlay
from firmorder.problem.recipe import Recipe
from firmorder.problem.rows import Labels, Ragged, Rows
from firmorder.problem.typed import typed_value
from firmorder.reading.cells import AmbiguousError
from firmorder.reading.frames import is_path
from firmorder.reading.headers import squashed
from firmorder.reading.reader import Reader
from firmorder.reading.table import Table
from firmorder.registry.registry import Registry
from firmorder.solver.chunk import COLUMNS

log = logging.getLogger("firmorder")

_TIME_UNIT = "model.time_unit"


@attrs.define
class ItemTable:
    """The table, and the columns that have not been taken as keys."""

    table: Table
    keys: set[str]

    @classmethod
    def read(
        cls, source: Any, reader: Reader, registry: Registry, settings: Settings, *, need_ids: bool
    ) -> "ItemTable":
        options = {
            f"{kind}.{key}"
            for kind in KINDS
            for plugin in (
                *(registry.get(kind, name) for name in registry.names(kind)),
                settings.get(f"{kind}.plugin"),
            )
            for key in fields_of(plugin if isinstance(plugin, type) else type(plugin))
        }
        keys = {*ITEM_RULES, *MODEL_KEYS, *PLUGIN_KEYS, *options}
        table = reader.read(source, "items", ("item", *sorted(keys)))
        if "item" not in table and not (need_ids or is_path(source)):
            table.frame = table.frame.with_columns(item=pl.int_range(1, pl.len() + 1))
        table.need("item")
        if not len(table):
            raise InputError(f"{table.source}: has no items; give one row for each below the header")
        return cls(table, keys)

    def name_plugin_where_given(self, kind: str, name: str, options: Collection[str]) -> None:
        """Name the plugin in each row that fills one of its options and names no other."""
        table, key = self.table, f"{kind}.plugin"
        filled = [
            table.trimmed(f"{kind}.{option}").is_not_null()
            for option in options
            if f"{kind}.{option}" in table
        ]
        if filled:
            named = pl.lit(table.trimmed(key)) if key in table else pl.lit(None, pl.String)
            implied = pl.when(pl.any_horizontal(map(pl.lit, filled))).then(pl.lit(name))
            table.frame = table.frame.with_columns(named.fill_null(implied).alias(key))

    def time_unit(self, settings: Settings) -> Settings:
        """A table may state its time unit, as a fitted one does. Other layers must then agree with it."""
        if _TIME_UNIT not in self.table:
            return {}
        stated = {
            time_unit_named(word) or word for word in self.table.trimmed(_TIME_UNIT).drop_nulls().unique()
        }
        units = stated | ({str(settings[_TIME_UNIT])} if _TIME_UNIT in settings else set())
        if len(units) > 1:
            raise InputError(
                f"{self.table.source}: its {_TIME_UNIT} column says {' and '.join(sorted(stated))}, but one "
                "run has one time "
                f"unit{f' and this one is {settings[_TIME_UNIT]}' if _TIME_UNIT in settings else ''}; make "
                "them agree, and convert the numbers or fit again"
            )
        return {_TIME_UNIT: units.pop()} if units else {}

    def rows(self, settings: Settings, registry: Registry, time_unit: str | None) -> tuple[Rows, list[str]]:
        """The cells by key, and the names of the columns to carry along."""
        table = self.table
        rows = Rows(len(table), errors=dict(table.errors))
        used = {"item", _TIME_UNIT, *self._earlier_messages(rows)}
        ids = table.trimmed("item")
        blank = ids.is_null().arg_true().to_list()
        rows.reject(dict.fromkeys(blank, "item is missing; give the row an id, or remove the row"))
        for key in (*PLUGIN_KEYS, *MODEL_KEYS):
            if key in table and key not in used:
                rows.labels[key] = self._labels(key, rows, typed_value)
        recipes = _possible_recipes(rows, settings, registry)
        for name in table.frame.columns:
            kind, _, option = name.partition(".")
            if name in ITEM_RULES:
                self._take(name, ITEM_RULES[name], rows, time_unit)
            elif takers := [recipe for recipe in recipes if recipe.kind == kind and recipe.takes(option)]:
                rules = {recipe.rule(option) for recipe in takers}
                if takers[0].takes_path(option):  # relative to the table, as one in a problem file is to that
                    rows.labels[name] = self._labels(name, rows, Path(table.source).parent.joinpath)
                elif takers[0].declared_type(option) == "str":
                    rows.labels[name] = self._labels(name, rows, str)
                else:
                    self._take(name, rules.pop() if len(rules) == 1 else None, rows, time_unit)
        carried = [name for name in table.frame.columns if name not in used | rows.keys()]
        for name in carried:
            self._warn_if_misspelt(name)
        if carried:
            log.info(
                f"Carried along, and not used: {', '.join(carried[:12])}{', ...' * (len(carried) > 12)}."
            )
        if (given := ids.drop_nulls()).n_unique() < len(given):
            warn(
                f"{table.source}: ids such as {given.filter(given.is_duplicated())[0]!r} repeat; each row "
                "is solved and counted"
            )
        return rows, carried

    def _take(self, key: str, rule: Rule | None, rows: Rows, time_unit: str | None) -> None:
        if rule is not None and not rule.many:
            rows.numbers[key], errors = self.table.numbers(key, rule, time_unit)
            rows.reject(errors)
            return
        parse = self.table.parser(key, rule or Rule(percent=True), time_unit)
        if rule is None:
            rows.labels[key] = self._labels(key, rows, lambda text: _anything(text, parse))
        else:
            cells = self._labels(key, rows, lambda text: _numbers(text, parse))
            rows.lists[key] = Ragged.of(cells.values).take(cells.codes)  # type: ignore[arg-type]

    def _labels(self, key: str, rows: Rows, parse: Callable[[str], object]) -> Labels:
        distinct, codes = self.table.encoded(key)
        values: list[object] = []
        for code, text in enumerate(distinct.to_list()):
            try:
                values.append(parse(text))
            except AmbiguousError as error:
                raise InputError(f"{self.table.place(int(np.argmax(codes == code)))}: {error}") from None
            except InputError as error:
                values.append([])
                rows.reject(dict.fromkeys(np.flatnonzero(codes == code).tolist(), str(error)))
        return Labels(values, codes)

    def _earlier_messages(self, rows: Rows) -> set[str]:
        """Keep what ``fit`` said of each row, so that one in error does not fall through to defaults."""
        table = self.table
        statuses = (
            set(table.trimmed("status").drop_nulls()) if "status" in table and "message" in table else set()
        )
        if not (statuses and statuses <= {"ok", "error"}):
            return set()
        failed = (table.trimmed("status") == "error").fill_null(False)
        messages = table.trimmed("message")
        mended = messages.str.ends_with(OWN_FIGURES).fill_null(False)
        for key in ESTIMATED:
            mended &= table.trimmed(key).is_not_null() if key in table else False

        def by_row(where: pl.Series) -> dict[int, str]:
            texts = messages.filter(where).fill_null("its status is error; set it to ok")
            return dict(zip(where.arg_true(), texts, strict=True))

        rows.reject(by_row(failed & ~mended))
        rows.remarks |= by_row(~failed & ~mended & messages.is_not_null())
        return {"status", "message"}

    def _warn_if_misspelt(self, name: str) -> None:
        source, by_spelling = self.table.source, {squashed(key): key for key in self.keys}
        if name in self.keys:
            kind = name.partition(".")[0]
            warn(
                f"{source}: {name} is not an option of the {kind} plugin in use, so it is only carried "
                f"along; choose one with --{kind}"
            )
        elif name not in COLUMNS and not name.startswith("input."):
            # "Lead time (days)" must not pass unremarked just because its unit makes it long.
            bare = squashed(re.sub(r"[(\[].*", "", name))
            match = nearest(bare, by_spelling, cutoff=0.82) or next(
                (key for key in by_spelling if key in bare and len(key) > 6), None
            )
            if match and by_spelling[match] not in self.table:
                warn(
                    f"{source}: the column {shown(name)!r} is only carried along; if it is "
                    f"{by_spelling[match]}, rename it or use --column"
                )


def _possible_recipes(rows: Rows, settings: Settings, registry: Registry) -> list[Recipe]:
    recipes = []
    for kind in KINDS:
        key = f"{kind}.plugin"
        for layer in ({}, *({key: name} for name in (rows.labels[key].values if key in rows.labels else ()))):
            # A wrong name is reported later, for the rows that have it.
            with suppress(InputError):
                recipes.append(Recipe.of(kind, overlay(settings, layer, registry), registry))
    return [recipe for recipe in recipes if recipe]


def _numbers(text: str, parse: Callable[[str], float]) -> list[float]:
    """A list in one cell, written as in a problem file: ``[1, 1.25, 1.5]``."""
    entries = typed_value(text if text.startswith("[") else f"[{text}]" if "," not in text else "")
    if not (isinstance(entries, list) and entries):
        raise InputError(f"{shown(text)!r} is not a list of numbers; write it like [1, 2.5, 4]")
    return [float(e) if type(e) in (int, float) and abs(e) < 1e300 else parse(str(e)) for e in entries]


def _anything(text: str, parse: Callable[[str], float]) -> object:
    """The value of an option whose plugin does not say what it takes."""
    try:
        number = parse(text)
    except AmbiguousError:
        raise
    except InputError:
        return typed_value(text)
    return int(text) if text.isascii() and text.isdigit() else number
