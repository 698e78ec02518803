"""A file's cells, before anything is known of its header."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

import attrs
import numpy as np
import polars as pl

from firmorder.base.arrays import IntArray
from firmorder.base.decoding import read_bytes
from firmorder.base.errors import FirmorderError, InputError
from firmorder.reading import delimited
from firmorder.reading.formats import format_of
from firmorder.reading.headers import Row
from firmorder.reading.workbook import read_workbook

_MOST_COLUMNS = 16_384
#: Cells past the widest of the top rows, kept so that an overlong row is noticed.
_SPARE_COLUMNS = 4


@attrs.frozen
class Sheet:
    """Cells as text. ``numbers`` has the same shape, and holds those that a workbook stores as numbers."""

    text: pl.DataFrame
    numbers: pl.DataFrame | None = None
    separator: str | None = None
    #: Parquet names its columns, and its cells keep their types.
    has_names: bool = False
    #: In delimited text, how many cells each row has, empty ones included. None if all have as many.
    widths: IntArray | None = None
    ends_midline: bool = False
    free_of_commas: bool = False

    def rows(self) -> list[Row]:
        if self.has_names:
            return [self.text.columns, *self.text.cast(pl.String).rows()]
        if self.numbers is None:
            return list(self.text.rows())
        pairs = zip(self.text.rows(), self.numbers.rows(), strict=True)
        return [
            [text if exact is None else exact for text, exact in zip(*pair, strict=True)] for pair in pairs
        ]


def read_sheet(
    path: Path, known: Collection[str], encoding: str | None = None, sheet: Collection[str] = ()
) -> Sheet:
    kind = format_of(path, default="csv")
    if kind == "xlsx":
        data = read_bytes(path, delimited.LARGEST_TABLE)
        with _as(path, "a workbook"):
            return Sheet(*read_workbook(data, path, known, sheet))
    if kind == "parquet":
        data = read_bytes(path, delimited.LARGEST_TABLE)
        with _as(path, "a Parquet file"):
            return Sheet(pl.read_parquet(data), has_names=True)
    return _read_delimited(path, known, encoding)


@contextmanager
def _as(path: Path, what: str) -> Iterator[None]:
    try:
        yield
    except (FirmorderError, MemoryError):
        raise
    except (Exception, pl.exceptions.PanicException) as error:
        reason = str(error).partition("\n")[0]
        raise InputError(f"{path}: cannot be read as {what} ({reason}); save it again") from None


def _read_delimited(path: Path, known: Collection[str], encoding: str | None) -> Sheet:
    text, separator = delimited.read_text(path, encoding)
    separator = separator or delimited.find_separator(text, known)
    width = max(map(len, delimited.top_rows(text, separator)), default=0)
    if width > _MOST_COLUMNS:
        raise InputError(f"{path}: has over {_MOST_COLUMNS:,} columns; give one row for each item and date")
    width += _SPARE_COLUMNS
    widths: IntArray | None
    names = [f"c{at}" for at in range(width)]
    if '"' in text or not separator.isascii():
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
        widths = _widths(text, separator, cells.height)
    if "'" in text:  # undo what the writer does to keep a spreadsheet from running a cell
        cells = cells.select(pl.all().str.replace(f"^'({delimited.FORMULA_START})", "$1"))
    return Sheet(
        cells,
        separator=separator,
        widths=widths,
        ends_midline=not text.endswith("\n"),
        free_of_commas=separator == "," and '"' not in text,
    )


def _widths(text: str, separator: str, height: int) -> IntArray | None:
    if text.count(separator) == height * text[: text.find("\n")].count(separator):
        return None
    lines = pl.Series([text]).str.split("\n")[0]
    return np.asarray(lines.str.count_matches(separator, literal=True).to_numpy()[:height] + 1)
