"""Checks that apply to a plugin of any kind."""

import inspect
import pickle
from collections.abc import Iterator
from importlib import import_module
from itertools import zip_longest
from types import ModuleType
from typing import Any

import attrs
import numpy as np

from firmorder.base.arrays import FloatArray
from firmorder.base.errors import InputError, unknown
from firmorder.base.options import PerItem, changed, fields_of, rule_of
from firmorder.estimate.evidence import Sales
from firmorder.interfaces.forecast import Forecaster
from firmorder.interfaces.item import ITEM_RULES
from firmorder.interfaces.kinds import kind_of
from firmorder.interfaces.plugin import Plugin
from firmorder.interfaces.search import SearchStrategy
from firmorder.registry.discovery import class_fault
from firmorder.testing.probes import Unmet, close, insist, sample_items

_ITEM_COUNT = len(sample_items())


def checks_of(plugin: object) -> ModuleType:
    """The module for its kind, which has ``CHECKS``, and ``answers(plugin, like)`` with items last."""
    return import_module(f"{__package__}.{kind_of(plugin)}")


def _answers(plugin: Plugin, like: Plugin | None = None) -> FloatArray:
    """Some of the plugin's answers, to the questions that suit ``like``."""
    return np.asarray(checks_of(plugin).answers(plugin, like or plugin))


def has_a_name_and_a_summary(plugin: Plugin) -> None:
    if fault := class_fault(type(plugin)):
        raise Unmet(fault)
    insist(bool(type(plugin).__doc__), "the class has no docstring; its first line is the plugin's summary")


def is_a_frozen_attrs_class(plugin: Plugin) -> None:
    advice = "decorate the class with @attrs.frozen, so that its fields are its options and cannot change"
    insist(attrs.has(type(plugin)), advice)
    for field in fields_of(type(plugin)).values():
        try:
            setattr(plugin, field.name, getattr(plugin, field.name))
        except attrs.exceptions.FrozenError:
            continue
        raise Unmet(advice)


def survives_pickling(plugin: Plugin) -> None:
    try:
        copy = pickle.loads(pickle.dumps(plugin))
    except Exception as error:
        raise Unmet(
            f"it cannot be sent to a worker process ({error}); define the class at the top of a module, and "
            "keep lambdas and open files out of its fields"
        ) from None
    insist(
        close(_answers(copy), _answers(plugin)),
        "a pickled copy answers differently; keep all state in fields",
    )


def gives_the_same_answer_twice(plugin: Plugin) -> None:
    insist(
        close(_answers(plugin), _answers(plugin)), "two calls differ; keep no state, and seed any randomness"
    )


def leaves_its_inputs_unchanged(plugin: Plugin) -> None:
    advice = "it writes to an array that it was given; make a new one (x = x + 1, not x += 1)"
    try:
        _answers(plugin)
    except ValueError as error:
        if "read-only" not in str(error):
            raise
        raise Unmet(advice) from None


def options_may_differ_by_item(plugin: Plugin) -> None:
    if isinstance(plugin, SearchStrategy | Forecaster):
        return
    for variants in _variants(plugin):
        each = {key: PerItem(_padded([variant[key] for variant in variants])) for key in variants[0]}
        advice = (
            f"when each item has its own {' and '.join(each)}. Use an option in array arithmetic, with "
            "items on the last axis; a list is padded with NaN down its first, so avoid len(), [-1] and "
            "reductions over all axes"
        )
        try:
            together = _answers(changed(plugin, each), like=plugin)
        except InputError as error:
            raise Unmet(f"valid options are refused ({error}) {advice}") from None
        for at, variant in enumerate(variants):
            alone = _answers(changed(plugin, variant), like=plugin)
            insist(close(together[..., at], alone[..., at]), f"an item's answer changes {advice}")


def fitted_options_are_its_options(plugin: Plugin) -> None:
    on_class = isinstance(inspect.getattr_static(plugin, "fitted_options"), classmethod | staticmethod)
    insist(on_class, "fitted_options() is called on the class; put @classmethod above it")
    sales = np.random.default_rng(0).poisson(6.0, (40, _ITEM_COUNT)).astype(float)
    each, columns = np.ones(_ITEM_COUNT), {key: getattr(sample_items(), key) for key in ITEM_RULES}
    evidence = Sales(columns, each / 10, each * 72, each / 4, each * 2, np.arange(_ITEM_COUNT), sales)
    options = plugin.fitted_options(evidence)
    for key in options.keys() - fields_of(type(plugin)).keys():
        raise Unmet(f"fitted_options() returns an {unknown('option', key, fields_of(type(plugin)))}")


def _variants(plugin: Plugin) -> Iterator[list[dict[str, Any]]]:
    """Sets of valid options, one for each item: each number a little changed, and all lists cut short."""
    options = {
        key: getattr(plugin, field.name) for key, field in fields_of(type(plugin)).items() if rule_of(field)
    }
    lists = {key: value for key, value in options.items() if isinstance(value, tuple) and value}
    trials: list[tuple[dict[str, Any], list[dict[str, Any]]]] = [
        ({key: value}, [{key: other} for other in (value * 1.1, value * 0.9, value + 1, value / 2)])
        for key, value in options.items()
        if isinstance(value, int | float)
    ]
    if lists:
        trials.append(
            (
                lists,
                [{key: value[: max(len(value) - cut, 1)] for key, value in lists.items()} for cut in (1, 2)],
            )
        )
    for given, others in trials:
        valid = [other for other in others if _accepts(plugin, other)]
        yield [given, *valid, given, given][:_ITEM_COUNT]


def _accepts(plugin: Plugin, options: dict[str, Any]) -> bool:
    try:
        _answers(changed(plugin, options), like=plugin)
    except ValueError:
        return False
    return True


def _padded(values: list[Any]) -> FloatArray:
    is_list = isinstance(values[0], tuple)
    return np.array(list(zip_longest(*values, fillvalue=np.nan)) if is_list else values, dtype=float)


CHECKS = (
    has_a_name_and_a_summary,
    is_a_frozen_attrs_class,
    survives_pickling,
    gives_the_same_answer_twice,
    leaves_its_inputs_unchanged,
    options_may_differ_by_item,
    fitted_options_are_its_options,
)
