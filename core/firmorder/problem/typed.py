"""Keys and values as they are typed in a flag or a cell."""

import tomllib
from collections.abc import Iterable
from contextlib import suppress

from firmorder.base.errors import InputError, prefixed, shown
from firmorder.problem.layers import Settings, flatten


def assignments(pairs: Iterable[str]) -> Settings:
    """The layer that ``--set KEY=VALUE`` flags make. A repeated key takes its last value."""
    settings: Settings = {}
    for pair in pairs:
        key, equals, value = pair.partition("=")
        with prefixed(f"--set {shown(pair)}: "):
            if not (equals and value.strip()):
                raise InputError("write KEY=VALUE, such as holding_rate=0.2")
            settings |= flatten({key.strip(): value.strip() if key.strip() == "name" else typed_value(value)})
    return settings


def typed_value(text: str) -> object:
    """A value typed on a command line: TOML where it is valid TOML, and otherwise a number or text."""
    text = text.strip()
    if "\n" not in text and ("#" not in text or text.startswith(("'", '"'))):
        with suppress(ValueError, RecursionError):
            return tomllib.loads(f"value = {text}")["value"]
    if text.startswith("[") and text.endswith("]") and "[" not in text[1:]:
        return [typed_value(entry) for entry in text[1:-1].split(",")]
    with suppress(ValueError):
        return float(text)
    return {"true": True, "false": False}.get(text.lower(), text)
