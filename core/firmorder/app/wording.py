"""firmorder's messages, placed beside their fields and put for someone who sees no flags or keys."""

import re

import firmorder as fo
from firmorder.app.draft import Draft

#: An aside that only names a flag or a keyword.
_ASIDE = re.compile(r" \((?:--[a-z-]+|[a-z_]+=)[^()]*\)")


def plain(message: str) -> str:
    return re.sub(r"\.?$", ".", _ASIDE.sub("", message), count=1)


def cell(value: object) -> str:
    if isinstance(value, list):
        return "; ".join(map(cell, value))
    return "" if value is None else f"{value:,.10g}" if isinstance(value, int | float) else str(value)


def placed(error: fo.FirmorderError, draft: Draft) -> tuple[dict[str, str], list[str]]:
    """The faults that belong beside a field, by its name, and the others."""
    labels = {field.key: "This" for field in draft.job.fields if draft.typed.get(field.key)}
    if any(map(any, draft.tiers)):
        labels |= {"discount.quantities": "A quantity", "discount.prices": "A price", "discount.plugin": ""}
    if draft.day:
        labels["as_of"] = "This"
    beside, others = {}, []
    for fault in error.faults or [error]:
        message = plain(str(fault))
        key = fault.key if fault.key in labels else message.split(" ")[0]
        if key in labels:
            name = "discount" if key.startswith("discount.") else key
            beside[name] = re.sub(rf"^{re.escape(key)}\b", labels[key], message)
        else:
            others.append(message)
    return beside, others
