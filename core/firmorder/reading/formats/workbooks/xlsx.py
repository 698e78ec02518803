"""Office Open XML workbooks, streamed."""

import posixpath
import re
from collections.abc import Iterator
from functools import cache, partial
from xml.etree.ElementTree import Element, TreeBuilder, XMLParser, fromstring
from zipfile import ZipFile

from firmorder.reading.formats.workbooks.pages import (
    UNCOMPUTED,
    Cell,
    Merge,
    NumberFormat,
    Page,
    attributes,
    local_name,
)

#: The numbered formats that a file does not spell out, where they are dates or durations.
_BUILT_IN = dict.fromkeys([*range(14, 23), *range(27, 37), 45, 47, *range(50, 59)], "y") | {46: "[h]"}
_ESCAPED_CONTROL = re.compile("_x(00[0-9A-F]{2})_")


class Xlsx:
    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        self._members = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
        main = next(path for kind, path in self._links("").values() if kind == "officeDocument")
        self._book, self._parts = self._parsed(main), self._links(main)
        settings = {key: value for child in self._book for key, value in child.items()}
        self._from_1904 = settings.get("date1904") in ("1", "true")
        # A program that writes formulas without computing them stores 0, and asks for this.
        self._awaits_computing = settings.get("fullCalcOnLoad") in ("1", "true")
        parts = dict(self._parts.values())
        self._formats = self._read_formats(parts["styles"]) if "styles" in parts else {}
        strings = self._records(parts["sharedStrings"], "si", []) if "sharedStrings" in parts else ()
        self._strings = list(map(_rich_text, strings))

    def pages(self) -> list[Page]:
        sheets = map(attributes, self._book.iterfind("{*}sheets/{*}sheet"))
        return [
            Page(sheet["name"], sheet.get("state", "visible") == "visible", partial(self._cells, path))
            for sheet in sheets
            for kind, path in [self._parts.get(sheet["id"], ("", ""))]
            if kind == "worksheet"
        ]

    def _parsed(self, path: str) -> Element:
        return fromstring(self._archive.read(self._members[path.lower()]))

    def _links(self, path: str) -> dict[str, tuple[str, str]]:
        """The kind and the path of each part that this one refers to, by id."""
        folder, name = posixpath.split(path)
        links = {}
        for link in map(attributes, self._parsed(posixpath.join(folder, "_rels", f"{name}.rels"))):
            target = posixpath.normpath(posixpath.join(folder, link["Target"])).lstrip("/")
            if target.lower() in self._members:
                links[link["Id"]] = posixpath.basename(link["Type"]), target
        return links

    def _read_formats(self, path: str) -> dict[str, NumberFormat]:
        """By style, where the format says more than that the cell is a number."""
        styles = self._parsed(path)
        codes = _BUILT_IN | {
            int(code.attrib["numFmtId"]): code.get("formatCode", "")
            for code in styles.iterfind("{*}numFmts/{*}numFmt")
        }
        formats = (
            NumberFormat.of(codes.get(int(style.get("numFmtId", 0)), ""))
            for style in styles.iterfind("{*}cellXfs/{*}xf")
        )
        return {str(at): found for at, found in enumerate(formats) if found != NumberFormat()}

    def _records(self, path: str, name: str, merges: list[Merge]) -> Iterator[Element]:
        """Each row or string of a part, forgotten once it is yielded. Merges come after the last row."""
        builder = TreeBuilder()
        document, parser = builder.start("document", {}), XMLParser(target=builder)
        parent = None
        with self._archive.open(self._members[path.lower()]) as file:
            while block := file.read(1 << 13):
                parser.feed(block)
                parent = document.find(f".//{{*}}{name}/..") if parent is None else parent
                if parent is not None:
                    yield from parent[:-1]  # the last may be incomplete
                    del parent[:-1]
        parser.close()
        yield from () if parent is None else parent
        for merge in document.iterfind(".//{*}mergeCell"):
            first, _, last = merge.attrib["ref"].partition(":")
            (top, left), (bottom, right) = _position(first), _position(last or first)
            merges.append(Merge(top, left, bottom - top + 1, right - left + 1))

    def _cells(self, path: str, merges: list[Merge]) -> Iterator[Cell]:
        at = -1
        for row in self._records(path, "row", merges):
            at, column = int(row.get("r", at + 2)) - 1, -1
            value_tag, formula_tag = (row.tag.removesuffix("row") + name for name in "vf")
            for cell in row:
                reference = cell.get("r")
                column = _column(reference.rstrip("0123456789")) if reference else column + 1
                kind, value = cell.get("t", "n"), cell.findtext(value_tag)
                if self._is_no_result(kind, value) and cell.find(formula_tag) is not None:
                    yield at, column, UNCOMPUTED, None
                elif kind != "n":
                    if text := self._text(kind, value or "", cell):
                        yield at, column, text, None
                elif value and (style := self._formats.get(cell.get("s", "0"))):
                    yield at, column, *style.shown(float(value), from_1904=self._from_1904)
                elif value:
                    yield at, column, None, float(value)

    def _is_no_result(self, kind: str, value: str | None) -> bool:
        return (value == "0" and self._awaits_computing) if value else kind != "str" or value is None

    def _text(self, kind: str, value: str, cell: Element) -> str:
        if kind == "s" and value:
            return self._strings[int(value)]
        if kind == "b" and value:
            return "true" if value in ("1", "true") else "false"
        inline = cell.find("{*}is") if kind == "inlineStr" else None
        return value if inline is None else _rich_text(inline)


def _rich_text(string: Element) -> str:
    """The text of every run, without the phonetic guide that Japanese cells carry."""
    if len(string) == 1 and not len(string[0]):
        text = string[0].text or ""
    else:
        runs = (run for run in string if local_name(run.tag) != "rPh")
        text = "".join(part.text or "" for run in runs for part in run.iter() if local_name(part.tag) == "t")
    return _ESCAPED_CONTROL.sub(lambda code: chr(int(code[1], 16)), text) if "_x" in text else text


@cache
def _column(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**at for at, letter in enumerate(reversed(letters.upper()))) - 1


def _position(reference: str) -> tuple[int, int]:
    letters = reference.rstrip("0123456789")
    return int(reference[len(letters) :]) - 1, _column(letters)
