"""Remarks on inputs that are allowed but may not be what was meant."""

from collections.abc import Iterable, Iterator

import numpy as np

from firmorder.base.arrays import BoolArray, FloatArray
from firmorder.base.units import DAYS
from firmorder.interfaces.plugin import Plugin, name_of
from firmorder.model.cost import CostModel
from firmorder.model.decision import Decision
from firmorder.model.guard import blaming

#: No warehouse costs twice its stock's value a year, but a yearly rate read as a monthly one does.
_STEEP_YEARLY_HOLDING = 2.0


def notes_on(
    model: CostModel, decision: Decision, plugins: Iterable[Plugin], *, with_figures: bool
) -> Iterator[str]:
    """Each remark once. ``with_figures`` quotes those of the first item."""
    items = model.items

    def remark(where: BoolArray, text: str, figures: str, *values: FloatArray) -> Iterator[str]:
        if where.any():
            yield text.format(figures.format(*(value[0] for value in values)) if with_figures else "")

    expected = items.demand_rate * items.lead_time
    yield from remark(
        np.abs(model.mean - expected) > 0.1 * expected,
        "The distribution's own mean is over 10% from demand_rate × lead_time{}. Its own mean is used; "
        "check that it describes the demand in one lead time.",
        " ({:.4g} against {:.4g})",
        model.mean,
        expected,
    )
    if (own_sd := model.demand.own_sd) is not None:
        yield from remark(
            np.abs(items.forecast_error - own_sd) > 0.1 * own_sd,
            "forecast_error is over 10% from the distribution's own sd{}. Shortages and service targets "
            "follow the distribution; forecast_error only scales a safety factor and divides "
            "lead_time_sd's effect. Leave it out, or choose a plugin whose spread can be set, such as auto.",
            " ({:.4g} against {:.4g})",
            items.forecast_error,
            own_sd,
        )
    if unit := model.settings.time_unit:
        yearly = items.holding_rate * DAYS["year"] / DAYS[unit]
        yield from remark(
            yearly > _STEEP_YEARLY_HOLDING,
            f"holding_rate is per {unit}, and comes to over 200% a year{{}}. "
            'If a yearly rate was meant, write it like "25%/year".',
            " ({:,.0%})",
            yearly,
        )
    if _wins_with_no_better_price(model, decision):
        yield (
            "The last orders of a recommended commitment buy no better price. They win only because a longer "
            "commitment raises the reorder point, which saves shortages. Check that the discounts are "
            "given, and try a stricter service rule with fewer orders."
        )
    if not decision.proven.all():
        yield (
            f"The {name_of(decision.search)} search is not sure to find the least cost under these settings. "
            "Name no search to get a proven answer."
        )
    for plugin in (*plugins, decision.search):
        with blaming(plugin, "notes"):
            remarks = plugin.notes(items)
            listed = [remarks] if isinstance(remarks, str) else [str(note) for note in remarks]
        yield from listed


def _wins_with_no_better_price(model: CostModel, decision: Decision) -> bool:
    """Whether any item's answer beats one order fewer, at a price that is no lower."""
    n, item, _ = decision.costed
    beats_shorter = decision.orders > model.shortest
    beats_shorter[item[decision.tied & (n == decision.orders[item] - 1)]] = False
    rows = np.flatnonzero(beats_shorter)
    chosen = decision.orders[rows] - 1
    return bool(np.any(model.price[chosen, rows] >= model.price[chosen - 1, rows]))
