"""From a file to a grid. Its content tells its format, whatever its name says."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import polars as pl

from firmorder.base.arrays import IntArray
from firmorder.base.decoding import read_bytes
from firmorder.base.errors import FirmorderError, InputError, prefixed
from firmorder.reading.formats import delimited
from firmorder.reading.formats.extensions import format_of
from firmorder.reading.formats.grid import Grid
from firmorder.reading.formats.parquet import read_parquet
from firmorder.reading.formats.workbooks.book import is_workbook, read_workbook

#: Cells past the widest of the top rows, kept so that an overlong row is noticed.
_SPARE_COLUMNS = 4


def read_grid(
    path: Path, known: Collection[str], encoding: str | None = None, sheets: Collection[str] = ()
) -> Grid:
    data = read_bytes(path, delimited.LARGEST_TABLE)
    if is_workbook(data):
        with _as(path, "a workbook"), prefixed(f"{path}: "):
            return read_workbook(data, path, known, encoding, sheets)
    if format_of(path, default="csv") == "parquet" or data[:4] == data[-4:] == b"PAR1":
        with _as(path, "a Parquet file"):
            return Grid(read_parquet(data), has_names=True)
    text, separator = delimited.decoded(data, path, encoding)
    del data
    return _split(text, separator or delimited.find_separator(text, known), path)


@contextmanager
def _as(path: Path, what: str) -> Iterator[None]:
    try:
        yield
    except (FirmorderError, MemoryError):
        raise
    except (Exception, pl.exceptions.PanicException) as error:
        reason = str(error).partition("\n")[0]
        raise InputError(f"{path}: cannot be read as {what} ({reason}); save it again") from None


def _split(text: str, separator: str, path: Path) -> Grid:
    width = max(map(len, delimited.top_rows(text, separator)), default=0)
    if width > delimited.MOST_COLUMNS:
        raise InputError(
            f"{path}: has over {delimited.MOST_COLUMNS:,} columns; give one row for each item and date"
        )
    names = [f"column {at + 1}" for at in range(width + _SPARE_COLUMNS)]
    has_quotes = '"' in text
    if has_quotes or not separator.isascii():
        # polars misplaces line ends after a stray quote, such as an inch mark, so it gets none.
        rows = delimited.all_rows(text, separator, path)
        columns = {
            name: [row[at] or None if at < len(row) else None for row in rows]
            for at, name in enumerate(names)
        }
        cells = pl.DataFrame(columns, schema=dict.fromkeys(names, pl.String))
        widths = np.array([len(row) for row in rows])
    else:
        data = f"{separator.join(names)}\n{text}".encode(errors="replace")
        with _as(path, "a table"):
            cells = pl.read_csv(
                data, separator=separator, quote_char=None, infer_schema=False, truncate_ragged_lines=True
            )
        widths = _cells_in_each_line(data, separator)[1 : cells.height + 1]
    if has_quotes and '="' in text:  # how an export keeps a spreadsheet from dropping leading zeros
        cells = cells.select(pl.all().str.replace(r'^="([^"]*)"$', "$1"))
    if "'" in text:  # undo what the writer does to keep a spreadsheet from running a cell
        cells = cells.select(pl.all().str.replace(f"^'({delimited.FORMULA_START})", "$1"))
    return Grid(
        cells,
        separator=separator,
        widths=widths,
        ends_midline=not text.endswith("\n"),
        free_of_commas=separator == "," and not has_quotes,
    )


def _cells_in_each_line(data: bytes, separator: str) -> IntArray:
    """With all else deleted, a line is its separators and its end: one byte for each cell."""
    others = bytes(set(range(256)) - {ord(separator), ord("\n")})
    skeleton = np.frombuffer(data.translate(None, others) + b"\n", dtype=np.uint8)
    return np.diff(np.flatnonzero(skeleton == ord("\n")), prepend=-1)
