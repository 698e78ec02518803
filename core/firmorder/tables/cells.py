"""Turning the text of cells into numbers, under a file's own decimal mark."""

import re
from collections.abc import Callable, Iterable
from functools import cached_property

from firmorder.base.errors import InputError, shown
from firmorder.base.notation import read_number
from firmorder.base.options import Rule
from firmorder.base.units import Timed

_OPEN_BREAK = re.compile(
    r"(?:>=|≥|from)?\s*(.*?\d)\s*(?:\+|(?:and|or|&) (?:up|more|above|over)|[-–—~].*|to .*)?"
)


class AmbiguousError(InputError):
    """Reading on would be a guess, so the whole run stops."""


def marks_in(texts: Iterable[str]) -> set[str]:
    """The decimal marks that these cells prove."""
    written = (read_number(text) for text in texts if "," in text or "." in text)
    return {number.mark for number in written if number and number.mark}


def break_start(text: str) -> str:
    """The quantity at which a break such as ``100+`` or ``10-99`` starts."""
    match = (
        None if read_number(text) and not text.endswith("-") else _OPEN_BREAK.fullmatch(text[:100].lower())
    )
    return match[1] if match else text


class CellParser:
    """Reads the numbers of one column.

    ``1,250`` is settled by the ``decimal`` flag, or else by the column's other cells, or else by the
    file's. With no evidence, ``1.250`` has a decimal point, except in a file with semicolons.
    """

    def __init__(
        self,
        key: str,
        rule: Rule,
        *,
        decimal: str | None,
        column: Callable[[], Iterable[str]],
        file_marks: Callable[[], set[str]],
        semicolons: bool,
        time_unit: str | None = None,
    ) -> None:
        self._key, self._rule, self._time_unit = key, rule, time_unit
        self._decimal, self._semicolons = decimal, semicolons
        self._column, self._file_marks = column, file_marks

    @cached_property
    def _marks(self) -> set[str]:
        return marks_in(self._column()) or self._file_marks()

    def __call__(self, text: str) -> float:
        written = read_number(text)
        if written is None:
            raise InputError(
                f"{self._key} is {shown(text)!r}, which is not a number; give one, or leave it empty"
            )
        mark = self._decimal or written.mark or "."
        if written.ambiguous and not self._decimal:
            if len(self._marks) == 1:
                (mark,) = self._marks
            elif self._marks or self._semicolons or "," in text:
                raise AmbiguousError(
                    f"{self._key} is {shown(text)!r}, which may be {shown(written.values['.'])} or "
                    f"{shown(written.values[','])}, and nothing else in the file settles it; "
                    "name the decimal mark with --decimal point or --decimal comma"
                )
        value = self._rule.interpret(self._key, text, written, mark)
        return value.to(self._time_unit, self._key) if isinstance(value, Timed) else value
