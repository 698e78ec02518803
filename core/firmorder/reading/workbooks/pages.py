"""What every format of workbook is read into."""

import datetime
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple
from xml.etree import ElementTree

import attrs

from firmorder.base.errors import InputError

UNCOMPUTED = "#uncomputed formula"
#: Of a format that is parsed whole, which takes about ten times this in memory.
LARGEST_DOCUMENT = 256 << 20

#: Row and column from 0, text, and number. A number's text is its currency sign, if its format shows one.
Cell = tuple[int, int, str | None, float | None]


class Merge(NamedTuple):
    row: int
    column: int
    height: int
    width: int


@attrs.frozen
class Page:
    """One sheet. ``cells`` yields its filled cells row by row, and adds its merges to the list given."""

    name: str
    visible: bool
    cells: Callable[[list[Merge]], Iterator[Cell]]


def check_size(size: int, limit: int = LARGEST_DOCUMENT) -> None:
    if size > limit:
        raise InputError(f"unpacks to over {limit >> 20:,} MB; save it as CSV or Parquet")


def local_name(tag: str) -> str:
    return tag.rpartition("}")[2]


def attributes(element: ElementTree.Element) -> dict[str, str]:
    """By local name, since writers differ in their namespaces."""
    return {local_name(key): value for key, value in element.items()}


@attrs.frozen
class NumberFormat:
    """What a format such as ``d-mmm-yy`` or ``[$€-407]0.00`` says that a stored number is."""

    is_date: bool = False
    is_duration: bool = False
    currency: str | None = None

    @classmethod
    def of(cls, code: str) -> "NumberFormat":
        first = code.partition(";")[0].lower()
        bare = re.sub(r'"[^"]*"|[\\_*].|\[[^\]]*\]|general', "", first)
        sign = re.search("[$£¥€₩₹]", re.sub(r"\[\$|_.", "", first))
        return cls(
            bool(re.search("[dmyhs]", bare)), bool(re.match(r"\[[hms]+\]", first)), sign[0] if sign else None
        )

    def shown(self, number: float, *, from_1904: bool) -> tuple[str | None, float | None]:
        if self.is_duration:
            return f"{number:.10f} days", None
        if self.is_date and 0 <= number < 2_957_004:
            epoch = datetime.datetime(1904, 1, 1) if from_1904 else datetime.datetime(1899, 12, 30)
            return str(epoch + datetime.timedelta(seconds=round(number * 86_400))), None
        return self.currency, number
