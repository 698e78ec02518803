"""A file's cells, before anything is known of its header."""

import io
import re
import zipfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

import attrs
import polars as pl

from firmorder.base.errors import FirmorderError, InputError, prefixed, unknown, warn
from firmorder.base.files import read_bytes
from firmorder.tables import delimited
from firmorder.tables.formats import format_of
from firmorder.tables.headers import TOP_ROWS, Row, find_header

_MOST_COLUMNS = 16_384
#: Cells past the widest of the top rows, kept so that an overlong row is noticed.
_SPARE_COLUMNS = 4

# The workbook reader gives a blank for these, and a blank would silently fall through to a default.
_ERROR_CELL = re.compile(rb'(<c\b[^>]*)\bt="e"')
_UNCOMPUTED_CELL = re.compile(
    rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f\b[^>]*?(?:/>|>[^<]*</f>)(?:<v\s*/>|<v></v>)?</c>'
)


@attrs.frozen
class Sheet:
    """Cells as text. ``numbers`` has the same shape, and holds those that a workbook stores as numbers."""

    text: pl.DataFrame
    numbers: pl.DataFrame | None = None
    separator: str | None = None
    #: Parquet names its columns, and its cells keep their types.
    has_names: bool = False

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
        return _read_workbook(path, known, sheet)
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
    width = max(map(len, delimited.top_rows(text, separator)), default=0) + _SPARE_COLUMNS
    if width > _MOST_COLUMNS:
        raise InputError(f"{path}: has over {_MOST_COLUMNS:,} columns; give one row for each item and date")
    names = [f"c{at}" for at in range(width)]
    if '"' in text or not separator.isascii():
        # polars misplaces line ends after a stray quote, such as an inch mark, so it gets none.
        rows = delimited.all_rows(text, separator, path)
        columns = {
            name: [row[at] or None if at < len(row) else None for row in rows]
            for at, name in enumerate(names)
        }
        cells = pl.DataFrame(columns, schema=dict.fromkeys(names, pl.String))
    else:
        data = f"{separator.join(names)}\n{text}".encode(errors="replace")
        with _as(path, "a table"):
            cells = pl.read_csv(
                data, separator=separator, quote_char=None, infer_schema=False, truncate_ragged_lines=True
            )
    if "'" in text:  # undo what the writer does to keep a spreadsheet from running a cell
        cells = cells.select(pl.all().str.replace(r"^'('*[=+\-@\t\r])", "$1"))
    return Sheet(cells, separator=separator)


def _read_workbook(path: Path, known: Collection[str], wanted: Collection[str]) -> Sheet:
    import fastexcel

    data = read_bytes(path, delimited.LARGEST_TABLE)
    with _as(path, "a workbook"):
        book = fastexcel.read_excel(_with_faults_as_text(data, path))

        def load(name: str, kind: "fastexcel.DType", height: int | None = None) -> pl.DataFrame:
            return book.load_sheet(name, header_row=None, skip_rows=0, dtypes=kind, n_rows=height).to_polars()

        names = [name for name in book.sheet_names if name in wanted] or book.sheet_names
        if wanted and len(names) > 1 and not set(wanted) & set(names):
            with prefixed(f"{path}: "):
                raise unknown("sheet", next(iter(wanted)), names)
        texts, scores = {}, {}
        for name in names:
            sheet = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
            texts[name] = sheet.to_polars()
            found, width = find_header(texts[name].head(TOP_ROWS).rows(), known)[1]
            has_numbers = any(
                re.search(r"^\W*\d", cell or "") for row in texts[name].head(TOP_ROWS).rows() for cell in row
            )
            scores[name] = (found, has_numbers, sheet.visible == "visible", min(width, 1))
        best, *equals = [name for name in names if scores[name] == max(scores.values())]
        if equals:
            warn(
                f"{path}: the sheet {best!r} was read, but {equals[0]!r} looks the same; choose with --sheet"
            )
        # As text, a number keeps only nine decimals. Only true numbers can be read as booleans.
        text, floats, truth = texts[best], load(best, "float"), load(best, "boolean")
    numbers = pl.DataFrame(
        {
            name: pl.select(
                pl.when(truth[name].is_not_null() & ~text[name].is_in(["true", "false"])).then(floats[name])
            ).to_series()
            for name in text.columns
        }
    )
    return Sheet(text, numbers)


def _with_faults_as_text(data: bytes, path: Path) -> bytes:
    """The workbook with ``#N/A`` and formulas that were never computed turned into text."""
    if not data.startswith(b"PK"):
        return data
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > delimited.LARGEST_TABLE:
            raise InputError(f"{path}: unpacks to over 1,024 MB; save it as CSV or Parquet")
        mended = {}
        for name in archive.namelist():
            if name.startswith("xl/worksheets/") and (
                b't="e"' in (xml := archive.read(name)) or b"<f" in xml
            ):
                xml = _ERROR_CELL.sub(rb'\1t="str"', xml)
                mended[name] = _UNCOMPUTED_CELL.sub(rb'<c r="\1" t="str"><v>#uncomputed formula</v></c>', xml)
        if not mended:
            return data
        copy = io.BytesIO()
        with zipfile.ZipFile(copy, "w") as rewritten:
            for name in archive.namelist():
                rewritten.writestr(name, mended.get(name) or archive.read(name))
    return copy.getvalue()
