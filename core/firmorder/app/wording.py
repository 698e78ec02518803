"""firmorder's messages, placed beside their fields and put for someone who sees no flags or keys."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import firmorder as fo
from firmorder.app.draft import Draft
from firmorder.app.jobs import CATALOGUE

#: An aside that only names a flag or a keyword, and advice that a list of columns stands in for.
_ASIDE = re.compile(r" \((?:--[a-z-]+|[a-z_]+=)[^()]*\)|; use columns=\{.*\}")
_TIME_UNIT = re.compile(r"with settings=\{'model.time_unit': '\w+'\}")
#: The words for each reading keyword that has no place in a table's list of ways.
_WORDS = {
    "where": "Keep only {}",
    "by": "Split by {}",
    "ignore": "Ignore {}",
    "sheet": "Read the sheet {}",
    "calendar": "The calendar is {}",
}
_KEYWORD = re.compile(r"\b([a-z_]+)='([^'\\]*)'")
#: Mends that are put for a programmer, and the same for someone who has lists and buttons.
_MENDS = {
    r"; add it, or say which it is with columns=.*": ". Add it, or say which it is",
    r"('[^']*')( may be a table too;) see sheet=": r"\1\2 sheet=\1",
    r"keep to where=": "use where=",
    r"with where=$": 'with an instruction such as where="COLUMN!=VALUE"',
    r"\bas_of=(?!')": "day under “As of”",
}
_IN_NO_TABLE = {
    "list_price": "No table has a price. Add a price list, or choose the items' column for the list price.",
    "demand_rate": "No table has a demand. Add a history, or choose the items' column for the demand rate.",
}


def without_flags(message: str) -> str:
    return _TIME_UNIT.sub("under Assumptions", _ASIDE.sub("", message))


def plain(message: str) -> str:
    message = without_flags(message).removesuffix(".")
    for pattern, words in _MENDS.items():
        message = re.sub(pattern, words, message)
    starts_with_word = message.partition(" ")[0].isalpha()
    return (message[:1].upper() + message[1:] if starts_with_word else message) + "."


def button(keywords: Mapping[str, Any]) -> str | None:
    """The words on a button that reads a table with this one keyword."""
    ((key, value),) = keywords.items()
    if key == "columns":
        return next(iter(value.values())) or "None of them"
    ways = (words for table in CATALOGUE.tables for words, way in table.ways.items() if way == keywords)
    return _WORDS[key].format(value) if key in _WORDS else next(ways, None)


def offering(message: str) -> Iterator[tuple[str, dict[str, str] | None]]:
    """A message in parts. Each keyword that it suggests is a part of its own, put in words."""
    message, done = plain(message), 0
    for found in _KEYWORD.finditer(message):
        if words := button(keywords := {found[1]: found[2]}):
            yield message[done : found.start()], None
            yield words, keywords
            done = found.end()
    yield message[done:], None


def cell(value: object) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {cell(entry)}" for key, entry in value.items()) + "}"
    if isinstance(value, list):
        return "; ".join(map(cell, value))
    return "" if value is None else f"{value:,.10g}" if isinstance(value, int | float) else str(value)


def _beside(message: str, key: str, label: str, typed: str | None) -> str:
    if "% as 0." in message:  # advice to write 95% as 0.95 would mislead in a box that is marked %
        return "This is too high. Give a percentage below 100."
    message = re.sub(rf"^{re.escape(key)}\b", label, re.sub(r"^\[\w+\] \S+: ", "", message))
    # Speak of what was typed, and not of what it became: -1 in a box that is marked % is not -0.01.
    message = re.sub(r"^This is [^;]+;", lambda said: f"This is {typed};" if typed else said[0], message)
    return plain(re.sub(r", such as 1250 or 0\.25.*", "", message))


def placed(error: fo.FirmorderError, draft: Draft) -> tuple[dict[str, str], list[str]]:
    """The faults that belong beside a field, by its name, and the others."""
    labels = {field.key: "This" for field in draft.job.fields if draft.typed.get(field.key)}
    if any(map(any, draft.tiers)):
        labels |= {"discount.quantities": "A quantity", "discount.prices": "A price", "discount.plugin": ""}
    if draft.day:
        labels["as_of"] = "This"
    beside, others = {}, []
    for fault in error.faults or [error]:
        first_word = re.sub(r"^\[(demand|stock)\]$", r"\1.plugin", str(fault).partition(" ")[0])
        key = fault.key if fault.key in labels else first_word
        if key in labels:
            name = "discount" if key.startswith("discount.") else key
            beside[name] = _beside(str(fault), key, labels[key], draft.typed.get(key))
        elif draft.uploads and key in _IN_NO_TABLE and str(fault).startswith(f"{key} is missing"):
            others.append(_IN_NO_TABLE[key])
        else:
            others.append(plain(str(fault)))
    return beside, others
