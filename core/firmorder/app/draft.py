"""All that one page holds, and the problem file that says the same."""

import re
import shlex
from collections.abc import Mapping, Sequence
from typing import Any

import attrs

import firmorder as fo
from firmorder.app import fields
from firmorder.app.jobs import Job
from firmorder.app.uploads import Upload, inspected, is_readable

_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


@attrs.frozen
class Draft:
    """A change makes a new draft, with an address of its own. So tabs never mix, and Back undoes."""

    job: Job
    #: The text in each box, and in each tier's quantity and price.
    typed: Mapping[str, str] = attrs.Factory(dict)
    tiers: Sequence[tuple[str, str]] = (("", ""),) * 3
    #: The keys of a loaded problem file that no box can hold, and its ``[reading]`` as mended since.
    kept: Mapping[str, Any] = attrs.Factory(dict)
    reading: Mapping[str, Any] = attrs.Factory(dict)
    uploads: Mapping[str, Upload] = attrs.Factory(dict)
    #: Why the last file was refused, by the name of its field.
    refusals: Mapping[str, str] = attrs.Factory(dict)
    #: Whether the answer has been asked for. A quote is answered anyway, once it is whole.
    is_asked: bool = False
    is_example: bool = False

    @property
    def day(self) -> str | None:
        """It stays out of the problem file, which is to serve next month too."""
        return self.typed.get("as_of") or None

    @property
    def inspections(self) -> dict[str, fo.Inspection | str]:
        return inspected(self.uploads, self.reading)

    def lost_columns(self, kind: str) -> dict[str, str]:
        """The columns that were chosen for an earlier table, and that this one lacks."""
        match self.inspections[kind], self.reading.get(kind):
            case fo.Inspection(error=str(), headers=headers), {"columns": dict(columns)}:
                had = {"", *map(str.casefold, headers)}
                return {k: v for k, v in columns.items() if isinstance(v, str) and v.casefold() not in had}
        return {}

    def keys(self) -> dict[str, Any]:
        typed = {
            field.key: value for field in self.job.fields if (value := field.value(self.typed)) is not None
        }
        if typed.get(fields.CLAUSE.key, "take-or-pay") != "take-or-pay":
            typed.pop(fields.FEE.key, None)  # its box is hidden
        if tiers := [tier for tier in self.tiers if any(tier)]:
            typed["discount.quantities"] = [fields.number(quantity) for quantity, _ in tiers]
            typed["discount.prices"] = [fields.number(price) for _, price in tiers]
        return {**self.kept, **typed}

    def unboxed(self) -> dict[str, Any]:
        """The loaded keys that still count, since nothing has been typed in their place."""
        typed = attrs.evolve(self, kept={}).keys()
        return {key: value for key, value in self.kept.items() if key not in typed}

    def problem(self) -> dict[str, Any]:
        """The problem file's tables. The answer is worked out from these, so the command gives the same."""
        tables: dict[str, Any] = {}
        for key, value in self.keys().items():
            table, _, name = key.rpartition(".")
            place = tables if key == "name" else tables.setdefault(table or "item", {})
            place[name] = value
        found = {
            kind: one.reading for kind, one in self.inspections.items() if isinstance(one, fo.Inspection)
        }
        reading = {key: value for key, value in {**self.reading, **found}.items() if value != {}}
        return tables | ({"reading": reading} if reading else {})

    def doubts(self) -> dict[str, str]:
        """Numbers that can be read in two ways: 3.000 is three to some people, and 3000 to others."""
        counts = [(key, self.typed.get(key, "")) for key in fields.COUNTS]
        doubts = {
            key: f"{text} can be read in two ways. If it is thousands, write {text[:-4]}{text[-3:]}."
            for key, text in [*counts, *(("discount", quantity) for quantity, _ in self.tiers)]
            if _THOUSANDS.fullmatch(text)
        }
        for field in self.job.fields:
            if field.may_be_fraction(text := self.typed.get(field.key, "")) and field.key in self.keys():
                doubts[field.key] = (
                    f"{text} can be read in two ways. Write {float(text) * 100:g}% or {text}%."
                )
        return doubts

    def gaps(self) -> dict[str, str]:
        """What must be given before there can be an answer, by the name of its field."""
        keys, gaps = self.keys(), {}
        if self.job.tables:
            if not (self.uploads if self.job.command == "advise" else "contracts" in self.uploads):
                is_in_problem = any(key.startswith(("contract.", "agreement.")) for key in keys)
                return {} if is_in_problem else {self.job.tables[0].kind: "Choose a file."}
            unread = [kind for kind, found in self.inspections.items() if not is_readable(found)]
            return dict.fromkeys(unread, "This table cannot be read yet. Its own section says why.")
        if any(key.startswith("agreement.") for key in keys):
            return {}
        if not keys.keys() & {"demand_rate", "clause.demand"}:
            gaps["demand_rate"] = "Say how many you use."
        if "list_price" not in keys:
            gaps["list_price"] = "Give the price with nothing signed."
        if any(any(tier) and not all(tier) for tier in self.tiers):
            gaps["discount"] = "Give each tier both a quantity and a price."
        return gaps

    def command(self, day: str | None) -> str:
        """What gives the same workbook, in a folder that holds the problem file and the tables."""
        names, problem = {kind: upload.name for kind, upload in self.uploads.items()}, f"{self.job.name}.toml"
        first = names.pop(self.job.tables[0].kind, None) if self.job.tables else None
        words = ["firmorder", self.job.command, *([first, "--problem", problem] if first else [problem])]
        for kind, name in names.items():
            words += [f"--{kind}", name]
        return shlex.join([*words, *(["--as-of", day] if day else []), "-o", self.workbook])

    @property
    def workbook(self) -> str:
        return "advice.xlsx" if self.job.command == "advise" else "tracking.xlsx"
