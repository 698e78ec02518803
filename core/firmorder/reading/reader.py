"""The one way in for tables: files as people save them, and frames."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from firmorder.base.errors import InputError, unknown, warn
from firmorder.reading.frames import is_path, to_polars
from firmorder.reading.headers import TOP_ROWS, closing_total, find_header, squashed, without_unit
from firmorder.reading.sheets import Sheet, read_sheet
from firmorder.reading.table import Table

_MARKS = {"point": ".", "comma": ","}


class Reader:
    """Reads the tables of one run, which share their flags."""

    def __init__(
        self,
        columns: Mapping[str, str | Sequence[str]] | None = None,
        decimal: str | None = None,
        encoding: str | None = None,
        sheet: str | Sequence[str] | None = None,
    ) -> None:
        if decimal is not None and decimal not in _MARKS:
            raise unknown("decimal mark", decimal, ("point", "comma"))
        self._columns = {key: _listed(names) for key, names in (columns or {}).items()}
        self._decimal, self._encoding, self._sheets = _MARKS.get(decimal or ""), encoding, _listed(sheet)
        self._keys: set[str] = set()
        self._found: set[tuple[str, str]] = set()
        self._headers: dict[str, None] = {}

    def read(self, source: Any, role: str, keys: Collection[str]) -> Table:
        """Read a path or a frame. Headers that match ``keys``, or are mapped to them, are renamed."""
        self._keys |= set(keys)
        known = {squashed(name) for key in keys for name in (key, *self._columns.get(key, ()))}
        if is_path(source):
            label, sheet = str(source), read_sheet(Path(source), known, self._encoding, self._sheets)
        else:
            label, sheet = role, Sheet(to_polars(source, role), has_names=True)
        table = _whole(sheet, label) if sheet.has_names else _below_header(sheet, label, known)
        if not sheet.has_names and (total := closing_total(table.frame.tail(2).rows())):
            warn(f"{label}: the last row, {total!r}, is read like any other; if it is a sum, remove it")
        names = self._renames(table, keys)
        table.frame = table.frame.rename(names)
        table.headers = {key: header for header, key in names.items()}
        table.exact = {names.get(name, name): column for name, column in table.exact.items()}
        table.free_of_commas = sheet.free_of_commas
        table.decimal, table.numeric = self._decimal, set(keys) - {"item", "date"}
        return table

    def check_mappings(self) -> None:
        """Refuse a ``--column`` that matched nothing, since its key would silently take a default."""
        for key, names in self._columns.items():
            if key not in self._keys and names[0] in self._keys:
                raise InputError(f"--column {key}={names[0]} is the wrong way round; write {names[0]}={key}")
            if key not in self._keys:
                raise unknown("key in --column", key, sorted(self._keys))
            for name in names:
                if (key, name) not in self._found:
                    raise unknown(f"header in --column {key}=", name, list(self._headers)[:30])

    def _renames(self, table: Table, keys: Collection[str]) -> dict[str, str]:
        headers: dict[str, list[str]] = {}
        for header in table.frame.columns:
            title = header.replace(REPEAT, "")
            for spelling in {squashed(title), squashed(without_unit(title))}:
                headers.setdefault(spelling, []).append(header)
        self._headers |= dict.fromkeys(table.frame.columns)
        renames: dict[str, str] = {}
        for key in sorted(keys, key=lambda key: key not in self._columns):
            mapped = [name for name in self._columns.get(key, ()) if squashed(name) in headers]
            self._found |= {(key, name) for name in mapped}
            matches = [h for h in headers.get(squashed(mapped[0] if mapped else key), []) if h not in renames]
            if len(matches) > 1:
                raise InputError(
                    f"{table.source}: two columns are {key} ({matches[0]!r} is one); remove or rename one"
                )
            renames |= dict.fromkeys(matches, key)
        displaced = [h for h in table.frame.columns if h not in renames and h in renames.values()]
        return renames | {header: f"input.{header}" for header in displaced}


#: Added to a header that repeats an earlier one.
REPEAT = " (again)"


def _listed(names: str | Sequence[str] | None) -> list[str]:
    return [names] if isinstance(names, str) else list(names or ())


def _literal(header: str) -> str:
    """polars takes the names ``*`` and ``^...$`` for patterns, unless something follows."""
    return header + " " * (header == "*" or (header.startswith("^") and header.endswith("$")))


def _whole(sheet: Sheet, label: str) -> Table:
    frame = sheet.text.clone()
    frame.columns = list(map(_literal, frame.columns))
    return Table(frame, label, np.arange(1, frame.height + 1))


def _below_header(sheet: Sheet, label: str, known: Collection[str]) -> Table:
    top = sheet.text.head(TOP_ROWS).rows()
    at, (_, width) = find_header(top, known)
    if not width:
        raise InputError(f"{label}: is empty; give a header row, and data below it")
    body = sheet.text.slice(at + 1)
    header = [(cell or "").strip() for cell in top[at]]
    used = [
        name
        for name, title in zip(body.columns, header, strict=True)
        if title or body[name].null_count() < body.height
    ]
    has_text = body.select((pl.col(used).str.strip_chars() != "").fill_null(False))
    kept = has_text.select(pl.any_horizontal(pl.all())).to_series()

    names: dict[str, str] = {}
    surplus = []
    last_named = max(place for place, title in enumerate(header) if title)
    for place, (name, title) in enumerate(zip(body.columns, header, strict=True)):
        if not title and (name not in used or not has_text[name].any()):
            continue
        if place > last_named and sheet.separator:
            surplus.append(name)
        title = _literal(title or f"column {place + 1}")
        while title in names.values():
            title += REPEAT
        names[name] = title

    def cut(cells: pl.DataFrame) -> pl.DataFrame:
        cells = cells.slice(at + 1).select(list(names)).rename(names)
        return cells if kept.all() else cells.filter(kept)

    table = Table(cut(sheet.text), label, np.flatnonzero(kept.to_numpy()) + at + 2, separator=sheet.separator)
    if sheet.numbers is not None:
        table.exact = cut(sheet.numbers).to_dict()
    overlong = np.zeros(len(table), dtype=bool)
    if surplus:
        overlong |= has_text.filter(kept).select(pl.any_horizontal(surplus)).to_series().to_numpy()
    if sheet.widths is not None and len(table):
        # A cell too many shifts the others, even where the last is empty.
        widths = sheet.widths[table.row_numbers - 1]
        usual = max(sheet.widths[at], np.sort(widths)[(len(widths) - 1) // 2])
        overlong |= widths > usual
        if sheet.ends_midline and widths[-1] < usual and len(widths) > 1 and np.all(widths[:-1] >= usual):
            table.errors[len(table) - 1] = "the file ends in the middle of this row; check that it is whole"
    reason = (
        f"the row has more cells than the header; put quotes around a value that holds {sheet.separator!r}"
    )
    table.errors |= dict.fromkeys(np.flatnonzero(overlong).tolist(), reason)
    return table
