"""firmorder's messages, placed beside their fields and put for someone who sees no flags or keys."""

import re

import firmorder as fo
from firmorder.app.draft import Draft

#: An aside that only names a flag or a keyword, and advice that a list of columns stands in for.
_ASIDE = re.compile(r" \((?:--[a-z-]+|[a-z_]+=)[^()]*\)|; use columns=\{.*\}")
_TIME_UNIT = re.compile(r"with settings=\{'model.time_unit': '\w+'\}")
_IN_NO_TABLE = {
    "list_price": "No table has a price. Add a price list, or choose the items' column for the list price.",
    "demand_rate": "No table has a demand. Add a history, or choose the items' column for the demand rate.",
}


def without_flags(message: str) -> str:
    return _TIME_UNIT.sub("under Assumptions", _ASIDE.sub("", message))


def plain(message: str) -> str:
    message = without_flags(message).removesuffix(".")
    starts_with_word = message.partition(" ")[0].isalpha()
    return (message[:1].upper() + message[1:] if starts_with_word else message) + "."


def cell(value: object) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {cell(entry)}" for key, entry in value.items()) + "}"
    if isinstance(value, list):
        return "; ".join(map(cell, value))
    return "" if value is None else f"{value:,.10g}" if isinstance(value, int | float) else str(value)


def _beside(message: str, key: str, label: str) -> str:
    if "% as 0." in message:  # advice to write 95% as 0.95 would mislead in a box that is marked %
        return "This is too high. Give a percentage below 100."
    return plain(re.sub(r"^\[\w+\] \S+: ", "", re.sub(rf"^{re.escape(key)}\b", label, message)))


def placed(error: fo.FirmorderError, draft: Draft) -> tuple[dict[str, str], list[str]]:
    """The faults that belong beside a field, by its name, and the others."""
    labels = {field.key: "This" for field in draft.job.fields if draft.typed.get(field.key)}
    if any(map(any, draft.tiers)):
        labels |= {"discount.quantities": "A quantity", "discount.prices": "A price", "discount.plugin": ""}
    if draft.day:
        labels["as_of"] = "This"
    beside, others = {}, []
    for fault in error.faults or [error]:
        first_word = str(fault).partition(" ")[0]
        key = fault.key if fault.key in labels else first_word
        if key in labels:
            name = "discount" if key.startswith("discount.") else key
            beside[name] = _beside(str(fault), key, labels[key])
        elif draft.uploads and key in _IN_NO_TABLE and str(fault).startswith(f"{key} is missing"):
            others.append(_IN_NO_TABLE[key])
        else:
            others.append(plain(str(fault)))
    return beside, others
