"""How a table is read, as data."""

import json
import re
from typing import Any

import attrs
import numpy as np

from firmorder.base.arrays import IntArray
from firmorder.base.display import Shown


@attrs.frozen(kw_only=True, repr=False)
class Inspection(Shown):
    """What firmorder makes of one table.

    Attributes
    ----------
    headers, columns, grounds
        All of its headers, the header of each key, and why a column was chosen that nobody had named.
    questions
        Each has its ``text``, its ``key``, the ``candidates``, and for each of those one of ``answers``: the
        ``label``, and the ``keywords`` or the ``flag`` that settle it.
    error
        Any other reason why it cannot be read.
    facts, rows
        Its counts, span and totals, and its first rows as understood. Both are empty if the reading stopped.
    left_out
        Each ``reason``, with the numbers of the ``rows`` that do not count because of it.
    reading
        The keywords that read it so, which are its table under ``[reading]``.
    """

    source: str
    kind: str
    headers: list[str]
    columns: dict[str, str]
    grounds: dict[str, str]
    questions: list[dict[str, Any]]
    error: str | None
    facts: dict[str, Any]
    rows: list[dict[str, Any]]
    left_out: list[dict[str, Any]]
    notes: list[str]
    reading: dict[str, Any]

    @property
    def toml(self) -> str:
        """``reading``, ready to paste into a problem file."""
        lines = (f"{key} = {_toml(value)}" for key, value in self.reading.items())
        return "\n".join([f"[reading.{self.kind}]", *lines]) + "\n"

    def to_dict(self) -> dict[str, Any]:
        """What ``firmorder inspect --json`` prints."""
        return attrs.asdict(self) | {"toml": self.toml}


def _toml(value: object) -> str:
    if not isinstance(value, dict):
        return json.dumps(value, ensure_ascii=False, default=float).replace("\x7f", "\\u007f")
    keys = [key if re.fullmatch(r"\w+", key, re.ASCII) else _toml(key) for key in value]
    return (
        "{ "
        + ", ".join(f"{key} = {_toml(entry)}" for key, entry in zip(keys, value.values(), strict=True))
        + " }"
    )


def by_reason(left_out: list[tuple[str, IntArray]]) -> list[dict[str, Any]]:
    """Each row once, under the first reason for it."""
    found: dict[str, list[int]] = {}
    seen: set[int] = set()
    for reason, rows in left_out:
        if new := [row for row in np.unique(rows).tolist() if row not in seen]:
            found.setdefault(reason, []).extend(new)
            seen.update(new)
    return [{"reason": reason, "rows": rows} for reason, rows in found.items()]
