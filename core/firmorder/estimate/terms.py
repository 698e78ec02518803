"""Each row's term, which must be known before its demand can be forecast."""

from contextlib import suppress

import numpy as np

from firmorder.base.arrays import FloatArray
from firmorder.base.errors import FirmorderError
from firmorder.base.options import Rule
from firmorder.base.units import Timed
from firmorder.problem.layers import Settings, overlay, section, unpacked
from firmorder.problem.problem import model_of
from firmorder.problem.recipe import Recipe
from firmorder.problem.rows import Catalogue
from firmorder.registry.registry import Registry
from firmorder.solver.isolation import faults_in

_TERM = Rule(exclusive=True, advice="Give the time allowed for using the commitment up")


def terms_of(catalogue: Catalogue) -> tuple[FloatArray, dict[int, str]]:
    """The clause's option ``term``, in time units, or NaN; and the rows whose term cannot be."""
    rows, registry = catalogue.rows, catalogue.registry
    _check_shared_clause(catalogue)
    terms = np.full(rows.count, np.nan)
    for group, labels, filled in rows.groups():
        if "clause.term" in filled:
            terms[group] = rows.numbers["clause.term"][group]
            continue
        with suppress(FirmorderError):  # the solver gives these rows the same error
            terms[group] = _shared_term(overlay(catalogue.settings, labels, registry), registry)
    errors = faults_in(terms, "clause.term", _TERM)
    terms[list(errors)] = np.nan
    return terms, errors


def _shared_term(settings: Settings, registry: Registry) -> float:
    recipe = Recipe.of("clause", unpacked(settings, "clause"), registry)
    if recipe is None or "term" not in recipe.options or (rule := recipe.rule("term")) is None:
        return np.nan
    term = rule.convert("clause.term", recipe.options["term"])
    return float(term.to(model_of(settings).time_unit, "clause.term") if isinstance(term, Timed) else term)  # type: ignore[arg-type]


def _check_shared_clause(catalogue: Catalogue) -> None:
    """Once history has filled cells of the clause, what is wrong with it would be said for every row."""
    recipe = Recipe.of("clause", catalogue.settings, catalogue.registry)
    if recipe and not section(dict.fromkeys(catalogue.rows.keys()), "clause"):
        try:
            recipe.build(model_of(catalogue.settings).time_unit)
        except FirmorderError as error:
            if error.cause != "missing":  # history may yet supply it
                raise
