"""Pairing plugins with the checks of their kind."""

from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np

from firmorder.base.errors import InputError, shown
from firmorder.base.options import fields_of
from firmorder.interfaces.kinds import kind_of
from firmorder.interfaces.plugin import Plugin, name_of
from firmorder.problem.recipe import Recipe
from firmorder.registry.discovery import class_fault
from firmorder.testing import any_kind
from firmorder.testing.probes import Unmet

_ON_ARRAYS = ". It is given arrays, so use np.where and np.maximum in place of if and max"


class ConformanceError(AssertionError):
    """A plugin failed a check. The message says what to mend."""


@attrs.frozen
class Check:
    """One check of one plugin. Call it to run it."""

    plugin: Plugin | type[Plugin]
    kind: str
    test: Callable[[Any], None]

    def __call__(self) -> None:
        try:
            with np.errstate(all="ignore"):
                self.test(self._instance())
        except Unmet as fault:
            raise ConformanceError(f"{self}: {fault}") from None
        except Exception as error:
            advice = _ON_ARRAYS if "array" in str(error) else ""
            raise ConformanceError(
                f"{self}: the plugin raised {type(error).__name__}: {error}{advice}"
            ) from error

    def __str__(self) -> str:
        return f"{name_of(self.plugin)}-{self.test.__name__}"

    def _instance(self) -> Plugin:
        if not isinstance(self.plugin, type):
            return self.plugin
        if fault := class_fault(self.plugin, named=False):
            raise Unmet(fault)
        if not isinstance(self.plugin.example, Mapping):
            raise Unmet("`example` must be a dict on the class; annotate it with ClassVar, or not at all")
        if unknown := set(self.plugin.example) - set(fields_of(self.plugin)):
            raise Unmet(f"`example` has {', '.join(sorted(unknown))}, which is not an option; correct it")
        try:
            return Recipe(self.kind, self.plugin, dict(self.plugin.example)).build(None)
        except InputError as error:
            raise Unmet(
                f"{error}. Give the class an `example` dict of valid options, or pass an instance"
            ) from None


def checks(*plugins: Plugin | type[Plugin]) -> list[Check]:
    """The checks for these plugins. A class is built from its ``example`` options."""
    found = []
    for plugin in plugins:
        kind = kind_of(plugin)
        if kind is None:
            raise InputError(f"{shown(plugin)} is not a plugin; subclass one of the interfaces")
        found += [
            Check(plugin, kind, test) for test in (*any_kind.checks_of(plugin).CHECKS, *any_kind.CHECKS)
        ]
    return found


def check_plugin(plugin: Plugin | type[Plugin]) -> None:
    """Run every check, and raise one `ConformanceError` that lists each failure."""
    failures: dict[str, str] = {}
    for check in checks(plugin):
        try:
            check()
        except ConformanceError as error:
            failures.setdefault(str(error).partition(": ")[2], str(error))
    if failures:
        raise ConformanceError("\n".join(failures.values()))
