"""Choosing a workbook's sheet, and reading its cells as a person sees them."""

import io
import re
import zipfile
from collections.abc import Collection
from pathlib import Path

import polars as pl

from firmorder.base.errors import InputError, prefixed, unknown, warn
from firmorder.reading.delimited import LARGEST_TABLE
from firmorder.reading.headers import TOP_ROWS, find_header

# The workbook reader gives a blank for these, and a blank would silently fall through to a default.
_ERROR_CELL = re.compile(rb'(<c\b[^>]*)\bt="e"')
_UNCOMPUTED_CELL = re.compile(
    rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f\b[^>]*?(?:/>|>[^<]*</f>)(?:<v\s*/>|<v></v>)?</c>'
)
_MERGED_DOWN = re.compile(rb'<mergeCell ref="([A-Z]+)(\d+):\1(\d+)"')
_FILLED_CELL = re.compile(rb'<c r="(\w+)"([^>]*(?<!/)>.*?</c>)', re.DOTALL)
_ROW = re.compile(rb'(<row r="(\d+)"[^>]*(?<!/)>.*?)</row>', re.DOTALL)
_LONGEST_MERGE = 10_000


def read_workbook(
    data: bytes, path: Path, known: Collection[str], wanted: Collection[str]
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The likeliest sheet's cells as text, and those of them that are stored as numbers."""
    import fastexcel

    book = fastexcel.read_excel(_as_seen(data, path))

    def load(name: str, kind: "fastexcel.DType") -> "fastexcel.ExcelSheet":
        return book.load_sheet(name, header_row=None, skip_rows=0, dtypes=kind)

    names = [name for name in book.sheet_names if name in wanted] or book.sheet_names
    if wanted and len(names) > 1 and not set(wanted) & set(names):
        with prefixed(f"{path}: "):
            raise unknown("sheet", next(iter(wanted)), names)
    texts, scores = {}, {}
    for name in names:
        sheet = load(name, "string")
        texts[name] = sheet.to_polars()
        top = texts[name].head(TOP_ROWS).rows()
        found, width = find_header(top, known)[1]
        has_numbers = any(re.match(r"\W*\d", cell or "") for row in top for cell in row)
        scores[name] = (found, has_numbers, sheet.visible == "visible", width)
    best = max(names, key=scores.__getitem__)
    if rivals := [name for name in names if name != best and scores[name][:3] == scores[best][:3]]:
        warn(
            f"{path}: only the sheet {best!r} was read, though {rivals[0]!r} may be a table too; see --sheet"
        )

    # As text, a number keeps only nine decimals. Only true numbers can also be read as booleans.
    text, floats, truth = texts[best], load(best, "float").to_polars(), load(best, "boolean").to_polars()
    numbers = [
        floats[name].set(truth[name].is_null() | text[name].is_in(["true", "false"]), None)
        for name in text.columns
    ]
    return text, pl.DataFrame(numbers)


def _as_seen(data: bytes, path: Path) -> bytes:
    """The workbook with errors and uncomputed formulas as text, and with merged cells filled down."""
    if not data.startswith(b"PK"):
        return data
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > LARGEST_TABLE:
            raise InputError(f"{path}: unpacks to over 1,024 MB; save it as CSV or Parquet")
        mended = {}
        for name in archive.namelist():
            xml = archive.read(name) if name.startswith("xl/worksheets/") else b""
            if any(sign in xml for sign in (b't="e"', b"<f", b"<mergeCell ")):
                xml = _ERROR_CELL.sub(rb'\1t="str"', xml)
                xml = _UNCOMPUTED_CELL.sub(rb'<c r="\1" t="str"><v>#uncomputed formula</v></c>', xml)
                mended[name] = _filled_down(xml)
        if not mended:
            return data
        copy = io.BytesIO()
        with zipfile.ZipFile(copy, "w") as rewritten:
            for name in archive.namelist():
                rewritten.writestr(name, mended.get(name) or archive.read(name))
    return copy.getvalue()


def _filled_down(xml: bytes) -> bytes:
    merges = _MERGED_DOWN.findall(xml)
    if not merges:
        return xml
    cells = dict(_FILLED_CELL.findall(xml))
    copies: dict[int, bytes] = {}
    for column, first, last in merges:
        if content := cells.get(column + first):
            for row in range(int(first) + 1, min(int(last), int(first) + _LONGEST_MERGE) + 1):
                copies[row] = copies.get(row, b"") + b'<c r="%s%d"%s' % (column, row, content)
    return _ROW.sub(lambda row: row[1] + copies.get(int(row[2]), b"") + b"</row>", xml)
