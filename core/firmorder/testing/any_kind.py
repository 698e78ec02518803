"""Checks that apply to a plugin of any kind."""

import pickle

import attrs
import numpy as np

from firmorder.base.arrays import FloatArray
from firmorder.base.options import PerItem, changed, fields_of, rule_of
from firmorder.interfaces.demand import DemandDistribution
from firmorder.interfaces.discount import DiscountSchedule
from firmorder.interfaces.error import ErrorGrowth
from firmorder.interfaces.plugin import Plugin
from firmorder.interfaces.search import SearchStrategy
from firmorder.registry.discovery import class_fault
from firmorder.testing.probes import ORDERS, Unmet, ask, close, insist, members, over_orders, sample_items
from firmorder.testing.search import costed, objectives

_ITEM_COUNT = len(sample_items())


def _answers(plugin: Plugin, like: Plugin | None = None) -> FloatArray:
    """Some of the plugin's answers, to the questions that suit ``like``."""
    if isinstance(plugin, DemandDistribution):
        assert isinstance(like, DemandDistribution | None)
        mean, sd = next(members(like or plugin))
        return ask(plugin, "loss", mean + sd * np.arange(_ITEM_COUNT), mean, sd)
    if isinstance(plugin, SearchStrategy):
        return costed(plugin, list(objectives())[-1][0])
    assert isinstance(plugin, ErrorGrowth | DiscountSchedule)
    return over_orders(plugin, ORDERS.copy(), sample_items())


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
        if isinstance(plugin, DemandDistribution):
            mean, sd = next(members(plugin))
            arguments = [np.broadcast_to(array, 1) for array in (mean + sd, mean, sd)]
            plugin.loss(*arguments)
            plugin.cdf(*arguments)
        elif isinstance(plugin, ErrorGrowth | DiscountSchedule):
            over_orders(plugin, np.broadcast_to(ORDERS, ORDERS.shape), sample_items())
        else:
            _answers(plugin)
    except ValueError as error:
        if "read-only" not in str(error):
            raise
        raise Unmet(advice) from None


def options_may_differ_by_item(plugin: Plugin) -> None:
    for key, field in fields_of(type(plugin)).items():
        value = getattr(plugin, field.name)
        if rule_of(field) and value is not None and not isinstance(plugin, SearchStrategy):
            each = np.repeat(np.asarray(value, dtype=float)[..., None], _ITEM_COUNT, axis=-1)
            insist(
                close(_answers(changed(plugin, {key: PerItem(each)}), like=plugin), _answers(plugin)),
                f"the answer changes when {key} holds one value for each item; use it in array arithmetic",
            )


CHECKS = (
    has_a_name_and_a_summary,
    is_a_frozen_attrs_class,
    survives_pickling,
    gives_the_same_answer_twice,
    leaves_its_inputs_unchanged,
    options_may_differ_by_item,
)
