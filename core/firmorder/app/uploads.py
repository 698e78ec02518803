"""Tables that were dropped in, and how each is read."""

import json
import re
import secrets
import shutil
from collections.abc import Collection, Mapping
from functools import lru_cache
from pathlib import Path
from typing import IO, Any

import attrs

import firmorder as fo

#: Bytes in one request.
LARGEST_UPLOAD = 200 << 20


@attrs.frozen
class Upload:
    """``name`` is only a label. The file's place is the server's own choice, and it is never changed."""

    name: str
    path: Path


def stored(stream: IO[bytes], name: str, folder: Path, taken: Collection[str]) -> Upload:
    name = re.split(r"[/\\]", name)[-1].lstrip("-. ")
    if Path(name).suffix.lower() in ("", ".toml"):
        raise fo.InputError(f"{name} is not named as a table is; choose a file such as .xlsx or .csv")
    while name in taken:
        name = f"other-{name}"
    path = folder / secrets.token_hex(16)
    with path.open("xb") as file:
        shutil.copyfileobj(stream, file)
    return Upload(name, path)


def files_of(*uploads: Upload | None) -> dict[str, Path]:
    return {upload.name: upload.path for upload in uploads if upload}


def inspected(uploads: Mapping[str, Upload], reading: Mapping[str, Any]) -> dict[str, fo.Inspection | str]:
    """For each kind of table, how it is read, or why it cannot be opened at all."""
    found: dict[str, fo.Inspection | str] = {}
    items = None
    shared = {key: value for key, value in reading.items() if key not in _KINDS}
    for kind in filter(uploads.__contains__, _KINDS):
        own = {name: reading[name] for name in ("items", kind) if name in reading}
        found[kind] = _inspected(uploads[kind], kind, items, json.dumps(shared | own, default=str))
        if kind == "items" and is_readable(found[kind]):
            items = uploads[kind]
    return found


def is_readable(found: fo.Inspection | str) -> bool:
    return isinstance(found, fo.Inspection) and bool(found.facts) and not found.error


_KINDS = ("items", "contracts", "prices", "history", "agreements", "purchases")


@lru_cache(maxsize=64)
def _inspected(upload: Upload, kind: str, items: Upload | None, reading: str) -> fo.Inspection | str:
    try:
        with fo.only_files(files_of(upload, items)):
            return fo.inspect(
                upload.name, {"reading": json.loads(reading)}, kind=kind, items=items and items.name
            )
    except fo.FirmorderError as error:
        return str(error)


def mended(told: object, keywords: Mapping[str, Any]) -> dict[str, Any]:
    """One table's part of ``[reading]``, with a further answer."""
    told = dict(told) if isinstance(told, dict) else {}
    for key, value in keywords.items():
        old = told.get(key)
        if isinstance(old, dict) and isinstance(value, dict):
            # A column serves one key, so it leaves the key that had it.
            value = {
                k: v for k, v in old.items() if key != "columns" or not v or v not in value.values()
            } | value
        elif old and key in ("ignore", "where", "by"):
            value = [*(old if isinstance(old, list) else [old]), value]
        told[key] = value
    return told
