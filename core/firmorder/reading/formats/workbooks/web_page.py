"""Web pages and Excel 2003 XML, which many systems export under the name ``.xls``."""

import email
import re
from collections.abc import Iterator
from functools import partial
from html.parser import HTMLParser
from xml.etree.ElementTree import Element, fromstring

import attrs

from firmorder.base.decoding import decode
from firmorder.base.errors import InputError
from firmorder.base.files import StrPath
from firmorder.reading.formats.workbooks.ods import ods_pages
from firmorder.reading.formats.workbooks.pages import UNCOMPUTED, Cell, Merge, Page, attributes, check_size

_START = re.compile(
    rb"(?i)(?:\xef\xbb\xbf|\xff\xfe|\xfe\xff)?\s*(?:mime-version:|<(?:\?xml|!doctype|!--"
    rb"|(?:html|head|meta|style|body|div|table|h\d|p|(?:\w+:)?workbook)[\s>]))"
)
_DECLARED = re.compile(rb"""(?i)<(?:\?xml|meta)\b[^>]*(?:encoding|charset)=["']?([\w-]+)""")
#: HTML's own limit on a span.
_WIDEST_SPAN = 1_000


def is_markup(data: bytes) -> bool:
    return bool(_START.match(data[:1024].replace(b"\0", b"")))


def markup_pages(data: bytes, path: StrPath, encoding: str | None) -> list[Page]:
    check_size(len(data))
    if data[:1024].lstrip().lower().startswith(b"mime-version:"):  # a web page in a single file
        parts = (part for part in email.message_from_bytes(data).walk() if "html" in part.get_content_type())
        data = b"".join(body for part in parts if isinstance(body := part.get_payload(decode=True), bytes))
    declared = _DECLARED.search(data[:4096])
    if declared and not declared[1].lower().startswith((b"utf", b"unicode")):
        encoding = encoding or declared[1].decode()
    text = decode(data, path, encoding).lstrip()
    if re.search(r"<(?:\w+:)?Workbook\b|<office:document\b", text[:4096]):
        root = fromstring(text)
        pages = ods_pages(root) or list(map(_worksheet, root.iterfind("{*}Worksheet")))
    else:
        pages = _Tables.of(text)
    if not pages:
        raise InputError("is a web page or XML with no table in it; save it as a workbook or as CSV")
    return pages


def _worksheet(sheet: Element) -> Page:
    hidden = "Hidden" in sheet.findtext("{*}WorksheetOptions/{*}Visible", "")
    return Page.of_cells(attributes(sheet).get("Name", ""), not hidden, partial(_xml_cells, sheet))


def _xml_cells(sheet: Element, merges: list[Merge]) -> Iterator[Cell]:
    at = 0
    for row in sheet.iterfind("{*}Table/{*}Row"):
        at, column = int(attributes(row).get("Index", at + 1)), 0
        for cell in row.iterfind("{*}Cell"):
            about, data = attributes(cell), cell.find("{*}Data")
            column = int(about.get("Index", column + 1))
            text = UNCOMPUTED if data is None and "Formula" in about else ""
            text = text if data is None else "".join(data.itertext())
            is_number = data is not None and attributes(data).get("Type") == "Number"
            if is_number and re.fullmatch(r"\s*-?\d+(?:\.\d*)?(?:[eE][-+]?\d+)?\s*", text):
                yield at - 1, column - 1, None, float(text)
            elif text:
                yield at - 1, column - 1, text, None
            down, across = int(about.get("MergeDown", 0)), int(about.get("MergeAcross", 0))
            merges += [Merge(at - 1, column - 1, down + 1, across + 1)] if down or across else []
            column += across
        at += int(attributes(row).get("Span", 0))


@attrs.define
class _Table:
    """An HTML table as it is parsed. End tags are optional there, so each start tag ends what is open."""

    written: list[tuple[int, int, list[str]]] = attrs.Factory(list)
    merges: list[Merge] = attrs.Factory(list)
    row: int = -1
    column: int = 0
    #: For each column, the first row that no cell from above reaches.
    free_from: dict[int, int] = attrs.Factory(dict)
    open_cell: list[str] = attrs.Factory(list)

    def start_cell(self, height: int, width: int) -> None:
        self.row = max(self.row, 0)
        while self.free_from.get(self.column, 0) > self.row:
            self.column += 1
        self.open_cell = []
        self.written.append((self.row, self.column, self.open_cell))
        if (height, width) != (1, 1):
            self.merges.append(Merge(self.row, self.column, height, width))
            self.free_from |= dict.fromkeys(range(self.column, self.column + width), self.row + height)
        self.column += width

    def cells(self, merges: list[Merge]) -> Iterator[Cell]:
        merges += self.merges
        for row, column, parts in self.written:
            lines = (" ".join(line.split()) for line in "".join(parts).split("\0"))
            if text := "\n".join(filter(None, lines)):
                yield row, column, text, None


class _Tables(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.tables: list[_Table] = []
        self._open: list[_Table] = []

    @classmethod
    def of(cls, text: str) -> list[Page]:
        parser = cls()
        parser.feed(text)
        parser.close()
        return [
            Page.of_cells(f"table {at}", True, table.cells) for at, table in enumerate(parser.tables, start=1)
        ]

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table":
            self.tables.append(_Table())
            self._open.append(self.tables[-1])
        elif self._open and tag == "tr":
            self._open[-1].row, self._open[-1].column = self._open[-1].row + 1, 0
        elif self._open and tag in ("td", "th"):
            spans = {key: int(value) for key, value in attrs if value and value.isdecimal()}
            height, width = (max(spans.get(key, 1), 1) for key in ("rowspan", "colspan"))
            self._open[-1].start_cell(height, min(width, _WIDEST_SPAN))
        elif tag == "br":
            self.handle_data("\0")  # unlike a line end in the source, this one is seen

    def handle_endtag(self, tag: str) -> None:
        if self._open and tag == "table":
            self._open.pop()
        elif self._open and tag in ("td", "th"):
            self._open[-1].open_cell = []

    def handle_data(self, data: str) -> None:
        if self._open and self.cdata_elem is None:
            self._open[-1].open_cell.append(data)
