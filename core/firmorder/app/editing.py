"""From a form that was sent to the next draft."""

import ast
import json
import tomllib
from collections.abc import Mapping
from importlib import resources
from pathlib import Path
from typing import IO, Any

import attrs
import tomli_w
from werkzeug.datastructures import FileStorage, MultiDict

import firmorder as fo
from firmorder.app.draft import Draft
from firmorder.app.fields import written
from firmorder.app.jobs import Job
from firmorder.app.uploads import mended, stored

_LARGEST_PROBLEM = 4 << 20


def edited(
    draft: Draft, form: "MultiDict[str, str]", files: Mapping[str, FileStorage], folder: Path
) -> Draft:
    """The boxes first, then the files, then the button that was pressed."""
    action, _, kind = form.get("do", "").partition(" ")
    if action == "example":
        return example(draft.job, folder)
    names = ["as_of", *(name for field in draft.job.fields for name in (field.key, field.unit_key))]
    tiers = zip(form.getlist("quantity"), form.getlist("price"), strict=False)
    draft = attrs.evolve(
        draft,
        typed={name: form[name].strip() for name in names if name in form},
        tiers=[(quantity.strip(), price.strip()) for quantity, price in tiers],
        reading=_with_answers(draft, form),
        refusals={},
    )
    for table in draft.uploads:
        if line := form.get(f"{table}-instruction", "").strip():
            draft = _instructed(draft, table, line)
    for name in ("problem", *(table.kind for table in draft.job.tables)):
        if file := files.get(name):
            draft = _with_file(draft, name, file.stream, file.filename or "", folder)
    match action:
        case "ask" | "cancel":
            return attrs.evolve(draft, is_asked=action == "ask")
        case "add-tier":
            return attrs.evolve(draft, tiers=[*draft.tiers, ("", "")])
        case "remove":
            return attrs.evolve(draft, uploads=_without(draft.uploads, kind))
        case "forget":
            return attrs.evolve(draft, reading=_without(draft.reading, kind))
        case "drop":
            return attrs.evolve(draft, kept=_without(draft.kept, kind))
    return draft


def example(job: Job, folder: Path) -> Draft:
    draft = Draft(job, typed={"as_of": job.example_day}, is_asked=True)
    for name in job.example:
        with (resources.files(fo) / "examples" / name).open("rb") as file:
            field = "problem" if name.endswith(".toml") else Path(name).stem
            draft = _with_file(draft, field, file, name, folder)
    return attrs.evolve(draft, is_example=True)


def _without(entries: Mapping[str, Any], key: str) -> dict[str, Any]:
    return {name: value for name, value in entries.items() if name != key}


def _with_answers(draft: Draft, form: "MultiDict[str, str]") -> dict[str, Any]:
    """Each answer is some of the reading keywords, as JSON."""
    reading = dict(draft.reading)
    for kind in draft.uploads:
        for answer in filter(None, form.getlist(f"mend-{kind}")):
            reading[kind] = mended(reading.get(kind), json.loads(answer))
    return reading


def _instructed(draft: Draft, kind: str, line: str) -> Draft:
    """``line`` is a keyword as messages write it: ``where='currency=EUR'``."""
    key, _, literal = line.removesuffix(".").partition("=")
    try:
        keywords = {key.strip(): ast.literal_eval(literal.strip())}
        tomli_w.dumps(keywords)
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        refusal = f"{line} is no instruction. Write a name, = and a value in quotes, as in sheet='2025'."
        at = f"{kind}-instruction"
        return attrs.evolve(draft, refusals={**draft.refusals, at: refusal}, typed={**draft.typed, at: line})
    return attrs.evolve(draft, reading={**draft.reading, kind: mended(draft.reading.get(kind), keywords)})


def _with_file(draft: Draft, field: str, stream: IO[bytes], name: str, folder: Path) -> Draft:
    # An example's tables and its day must not stay among real ones.
    own = Draft(draft.job, _without(draft.typed, "as_of")) if draft.is_example else draft
    try:
        if field == "problem":
            return _loaded(own, _parsed(stream, name))
        taken = [upload.name for upload in _without(own.uploads, field).values()]
        return attrs.evolve(own, uploads={**own.uploads, field: stored(stream, name, folder, taken)})
    except fo.InputError as error:
        return attrs.evolve(draft, refusals={**draft.refusals, field: str(error)})


def _parsed(stream: IO[bytes], name: str) -> dict[str, Any]:
    mend = "choose a .toml file that firmorder saved"
    if len(content := stream.read(_LARGEST_PROBLEM + 1)) > _LARGEST_PROBLEM:
        raise fo.InputError(f"{name} is too large for a problem file; {mend}")
    try:
        document = tomllib.loads(content.decode("utf-8-sig"))
    except (ValueError, RecursionError) as error:
        raise fo.InputError(f"{name} is no problem file ({error}); {mend}") from None
    for kind in {plugin["kind"] for plugin in fo.Registry().describe()}:
        if isinstance(document.get(kind), str):
            document[kind] = {"plugin": document[kind]}
    if stray := [key for key, value in document.items() if not (isinstance(value, dict) or key == "name")]:
        raise fo.InputError(f"{name} has {stray[0]} outside any table; put a line such as [item] above it")
    return document


def _loaded(draft: Draft, document: dict[str, Any]) -> Draft:
    """The file takes the place of all that was typed, but for the day. The tables stay."""
    reading, typed, tiers = document.pop("reading", {}), {"as_of": draft.day or ""}, Draft(draft.job).tiers
    kept = {"name": document.pop("name")} if "name" in document else {}
    for table, keys in document.items():
        kept |= {f"{table}.{key}".removeprefix("item."): value for key, value in keys.items()}
    for field in draft.job.fields:
        if field.key in kept and (boxes := field.typed(kept[field.key])):
            typed |= boxes
            del kept[field.key]
    match kept.get("discount.quantities"), kept.get("discount.prices"):
        case list(quantities), list(prices) if len(quantities) == len(prices) and not draft.job.tables:
            tiers = [*zip(map(str, quantities), map(written, prices), strict=True), ("", "")]
            del kept["discount.quantities"], kept["discount.prices"]
    return attrs.evolve(draft, typed=typed, tiers=tiers, kept=kept, reading=reading)
