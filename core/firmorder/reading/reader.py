"""The one way in for tables: files as people save them, and frames."""

import datetime
import logging
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import reduce
from itertools import takewhile
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from firmorder.base.errors import InputError, flag, unknown, warn
from firmorder.base.units import time_unit_named
from firmorder.reading.formats.frames import grid_of, is_path
from firmorder.reading.formats.grid import Grid
from firmorder.reading.formats.sources import read_grid
from firmorder.reading.layout.groups import named_site_filled_down
from firmorder.reading.layout.header_rows import table_of
from firmorder.reading.layout.headers import (
    REPEAT,
    closing_total,
    listing,
    squashed,
    unit_in,
    without_price_units,
)
from firmorder.reading.layout.selection import AT_SITE, Where, conditions, with_sites
from firmorder.reading.layout.table import Table
from firmorder.reading.prices.meaning import Market

log = logging.getLogger("firmorder")

_MARKS = {"point": ".", "comma": ","}
#: Keys whose cells are no numbers, and so say nothing of the decimal mark.
_LABELS = {"item", "date", "supplier", "currency", "valid_from", "valid_to"}
_PRICES = ("price", "list_price")


class Reader:
    """Reads the tables of one run, which share their flags, and notes which flags found their use."""

    def __init__(
        self,
        columns: Mapping[str, str | Sequence[str]] | None = None,
        decimal: str | None = None,
        encoding: str | None = None,
        sheet: str | Sequence[str] | None = None,
        where: Where | None = None,
        unit: Mapping[str, str] | None = None,
        by: str | Sequence[str] | None = None,
        as_of: datetime.date | str | None = None,
        exchange: Mapping[str, float] | None = None,
        *,
        strict: bool = False,
    ) -> None:
        #: Whether lines that differ in a column that is not understood stop their item, or only caution it.
        self.strict = strict
        if decimal is not None and decimal not in _MARKS:
            raise unknown("decimal mark", decimal, ("point", "comma"))
        self._columns = {key: _listed(names) for key, names in (columns or {}).items()}
        self._decimal, self._encoding, self._sheets = _MARKS.get(decimal or ""), encoding, _listed(sheet)
        self._conditions, self._sites = conditions(where), _listed(by)
        self._units = {key: _time_unit(word) for key, word in (unit or {}).items()}
        self.market = Market(as_of, exchange)
        self._keys: set[str] = set()
        self._headers: dict[str, None] = {}
        #: Each a flag and what it named.
        self._found: set[tuple[object, ...]] = set()
        #: The sheets of each workbook that had none of those asked for.
        self._other_sheets: list[str] = []

    def read(
        self,
        source: Any,
        role: str,
        keys: Collection[str],
        spellings: Mapping[str, Sequence[str]] | None = None,
        tidy: Callable[[Table], Table] = lambda table: table,
    ) -> Table:
        """Read a path or a frame. Headers that match ``keys``, or are mapped to them, are renamed.

        ``spellings`` gives further keys with their usual headers, best first. ``tidy`` undoes the layouts
        that this role's tables come in.
        """
        self._keys |= {*keys, *(spellings or {})}
        known = {squashed(name) for key in keys for name in (key, *self._columns.get(key, ()))}
        grid = self._grid(Path(source), known) if is_path(source) else grid_of(source, role)
        table = table_of(grid, str(source) if is_path(source) else role, known)
        table = tidy(self._named(table, keys, spellings or {}))
        if not grid.has_names and (total := closing_total(table.frame.tail(2).rows())):
            warn(
                f"{table.source}: the last row, {total!r}, is read like any other; if it is a sum, remove it"
            )
        return self._sited(self._selected(table, must_match=role != "items"))

    def maps(self, key: str) -> bool:
        """Whether the user has said which column this key is."""
        return key in self._columns

    def check_mappings(self) -> None:
        """Refuse a flag that matched nothing in any table, since the run would go on as if it had."""
        headers = list(self._headers)[:30]
        for key, names in self._columns.items():
            if key not in self._keys and names and names[0] in self._keys:
                raise InputError(
                    f"{flag('column', f'{key}={names[0]}')} is the wrong way round; write "
                    f"{flag('column', f'{names[0]}={key}')}"
                )
            if key not in self._keys:
                raise unknown(f"key in {flag('column')}", key, sorted(self._keys))
            for name in self._unmet(("column", key), filter(None, names)):
                raise unknown(f"header for {key} in {flag('column')}", name, headers)
        for name in self._unmet(("sheet",), self._sheets) if self._other_sheets else ():
            raise unknown("sheet", name, self._other_sheets)
        for name in self._unmet(("by",), self._sites):
            raise unknown(f"header in {flag('by')}", name, headers)
        for key in self._unmet(("unit",), self._units):
            raise InputError(
                f"{flag('unit')} names {key}, but no table has that column; see {flag('column')}"
            )
        for condition in self._conditions:
            for name in self._unmet(("where",), [condition.column]):
                raise unknown(f"header in {flag('where')}", name, headers)
            if unmet := self._unmet(("where", condition), condition.values):
                warn(f"no line has {listing(list(map(repr, unmet)))} as its {condition.column}; check it")

    def _unmet(self, kind: tuple[object, ...], names: Any) -> list[str]:
        return [name for name in names if (*kind, name) not in self._found]

    def _grid(self, path: Path, known: Collection[str]) -> Grid:
        grid = read_grid(path, known, self._encoding, self._sheets)
        self._found |= {("sheet", name) for name in grid.sheets}
        if not set(grid.sheets) & set(self._sheets):
            self._other_sheets += grid.sheets
        return grid

    def _named(self, table: Table, keys: Collection[str], spellings: Mapping[str, Sequence[str]]) -> Table:
        self._headers |= dict.fromkeys(table.frame.columns)
        renames: dict[str, str] = {}
        # What the user has mapped comes first, and then a key's own name.
        for key in sorted([*keys, *spellings], key=lambda key: key not in self._columns):
            mapped = [name for name in self._columns.get(key, ()) if table.titled(name)]
            self._found |= {("column", key, name) for name in mapped}
            tried = () if self._columns.get(key) == [""] else mapped[:1] or (key, *spellings.get(key, ()))
            candidates = ([h for h in _headers_for(table, key, name) if h not in renames] for name in tried)
            matches = next(filter(None, candidates), [])
            if (
                len(matches) > 1
                and key not in spellings
                and not ("price" in keys and _alternate(table, matches))
            ):
                raise InputError(
                    f"{table.source}: two columns are {key} ({matches[0]!r} is one); remove or rename one"
                )
            renames |= dict.fromkeys(matches[:1], key)
        if "item" not in renames.values() and (first := _row_labels(table)) and first not in renames:
            renames[first] = "item"
        taken = {*renames.values(), *spellings}
        displaced = {h: f"input.{h}" for h in table.frame.columns if h not in renames and h in taken}
        units = {key: unit for key, unit in self._units.items() if key in renames.values()}
        self._found |= {("unit", key) for key in units}
        return attrs.evolve(
            table.renamed(renames | displaced),
            headers={key: header for header, key in renames.items()},
            decimal=self._decimal,
            numeric=set(keys) - _LABELS,
            units=units,
        )

    def _selected(self, table: Table, *, must_match: bool) -> Table:
        """Each condition holds in every table that has its column."""
        keep, applied = np.ones(len(table), dtype=bool), {}
        for condition in self._conditions:
            if (name := table.column_called(condition.column)) is None:
                continue
            passes, met = condition.test(table, name)
            self._found |= {("where", condition.column), *(("where", condition, value) for value in met)}
            if passes.any() or must_match:
                keep, applied[name] = keep & passes, condition
            else:  # a history's Type is not an item's Type
                warn(f"{table.source}: no row has {condition}, so that is not applied to it")
        if not applied:
            return table
        tests = " and ".join(map(str, applied.values()))
        if not keep.any():
            found = (
                f"{table.title(name)} has {listing(table.encoded(name)[0].to_list())}" for name in applied
            )
            raise InputError(f"{table.source}: no line has {tests}; {'; '.join(found)}")
        log.info(f"{table.source}: {keep.sum():,} of {len(table):,} lines have {tests}, and are kept.")
        return attrs.evolve(table.take(np.flatnonzero(keep)), selectors=tuple(applied))

    def _sited(self, table: Table) -> Table:
        names = {site: name for site in self._sites if (name := table.column_called(site))}
        self._found |= {("by", site) for site in names}
        sites = [name for name in dict.fromkeys(names.values()) if name != "item"]
        if not sites or "item" not in table:
            return table
        is_fitted = table.text("item").head(1).str.contains(AT_SITE.rstrip(), literal=True).any()
        return with_sites(table if is_fitted else reduce(named_site_filled_down, sites, table), sites)


def _listed(names: str | Sequence[str] | None) -> list[str]:
    return [names] if isinstance(names, str) else list(names or ())


def _time_unit(word: str) -> str:
    unit = time_unit_named(str(word)) or unit_in(str(word))
    if unit is None:
        raise unknown("unit", word, ("days", "weeks", "months", "years"))
    return unit


def _headers_for(table: Table, key: str, name: str) -> list[str]:
    """Only a price may be headed ``(per 100)``, since only a price is then divided."""
    if (headers := table.titled(name)) or key not in _PRICES:
        return headers
    return [h for h in table.frame.columns if squashed(without_price_units(h)) == squashed(name)]


def _alternate(table: Table, headers: list[str]) -> bool:
    """Whether these are half of a ladder's pairs, as in Qty, Price, Qty, Price."""
    first, second, *_ = places = [table.frame.columns.index(header) for header in headers]
    between = table.frame.columns[(first + second) // 2].replace(REPEAT, "")
    return set(np.diff(places)) == {2} and len(table.titled(between)) == len(places)


def _row_labels(table: Table) -> str | None:
    """What a pivot calls Row Labels, or the innermost of a report's untitled first columns of text."""
    columns = table.frame.columns
    if columns and squashed(columns[0]) == "rowlabels":
        return columns[0]
    untitled = takewhile(lambda name: re.fullmatch(r"column \d+", name), columns[:-1])
    texts = [name for name in untitled if table.text(name).str.contains(r"^\s*\pL").any()]
    return texts[-1] if texts else None
