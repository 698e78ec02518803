"""Setting reorder points from the early part of a history, and scoring them on the rest."""

from statistics import NormalDist
from typing import Any

import attrs
import numpy as np

from firmorder.base.arrays import FloatArray, snap
from firmorder.base.display import Block, Grid, Shown, counted, percent
from firmorder.base.errors import InputError, shown, warn
from firmorder.base.units import DAYS
from firmorder.catalogue.chunk import COLUMNS
from firmorder.catalogue.engine import solve_rows
from firmorder.catalogue.rows import Rows, shared_item
from firmorder.history.assumptions import Assumptions
from firmorder.history.evidence import Sales
from firmorder.history.fitting import fit_options, forecaster_for
from firmorder.history.forecast import periods_needed
from firmorder.history.lifetimes import within_lifetimes
from firmorder.history.periods import PERIOD_DAYS
from firmorder.history.reading import History
from firmorder.problems.layers import Settings, overlay
from firmorder.problems.problem import model_of
from firmorder.registry.registry import FOR_HISTORY, PAPER_MODEL, Registry

_USED_KEYS = ("lead_time", "max_orders", "target_cycle_service")
#: Costs play no part in a reorder point, but the model wants them.
_ANY_COSTS = {"list_price": 1, "holding_rate": 0, "shortage_rate": 0}
_LABELS = {"fitted": "fitted", "textbook": "textbook", "paper": "paper's λ = 0.5"}


@attrs.frozen(kw_only=True, repr=False)
class Backtest(Shown):
    """How three rules for the reorder point fared on held-out demand.

    Attributes
    ----------
    rules
        For ``fitted``, ``textbook`` and ``paper``: ``service`` (the share of lead times with no shortage),
        ``stock`` (the mean units left when the order arrives), ``pinball_loss`` (each item's over its mean
        lead-time demand + 1), ``loss_ratio`` (that over the textbook's), and the first three ``by_order``.
    items, left_out
        How many items were scored, and how many had blanks, no earlier demand or no solution.
    """

    rules: dict[str, dict[str, Any]]
    items: int
    left_out: int
    period: str
    fitted_periods: int
    lead_periods: int
    orders: int
    target_cycle_service: float

    def to_dict(self) -> dict[str, Any]:
        """What ``firmorder backtest --json`` prints."""
        return attrs.asdict(self)

    def _blocks(self) -> list[Block]:
        def cells(score: dict[str, Any]) -> list[str]:
            return [percent(score["service"]), f"{score['stock']:,.2f}", f"{score['pinball_loss']:.4f}"]

        headers = ["service", "stock", "pinball loss"]
        overall = [
            [
                _LABELS[rule],
                *cells(score),
                "" if score["loss_ratio"] is None else f"{score['loss_ratio']:.3f}",
            ]
            for rule, score in self.rules.items()
        ]
        by_order = [
            [_LABELS[rule] * (score["order"] == 1), str(score["order"]), *cells(score)]
            for rule, scores in self.rules.items()
            for score in scores["by_order"]
        ]
        return [
            [
                f"{counted(self.items, 'item')} fitted on {counted(self.fitted_periods, self.period)}, and "
                f"scored on the next {counted(self.orders, 'lead time')} of "
                f"{counted(self.lead_periods, self.period)}.",
                f"The target is {percent(self.target_cycle_service)} of lead times with no shortage. "
                "Stock is what is left when an order arrives; a lower loss is better.",
                *[f"Left out, for blanks or no earlier demand: {counted(self.left_out, 'item')}."]
                * (self.left_out > 0),
            ],
            Grid(["rule", *headers, "loss ÷ textbook's"], overall, labels=1),
            Grid(["rule", "order", *headers], by_order, labels=1),
        ]


def run_backtest(
    history: History, settings: Settings, registry: Registry, assume: Assumptions, skip: int
) -> Backtest:
    lead, orders, target = _protocol(settings, history.period)
    if not (isinstance(skip, int | np.integer) and skip >= 0):
        raise InputError(f"skip_last is {shown(skip)}; give a whole number of periods, from 0 up")
    split = len(history.demand) - skip - lead * orders
    if split < periods_needed(lead):
        raise InputError(
            f"the history has {counted(len(history.demand), history.period)}, but holding out "
            f"{lead * orders + skip} needs {periods_needed(lead) + lead * orders + skip:.0f}; lower "
            "max_orders or lead_time with --set"
        )
    past, future = history.demand[:split], history.demand[split : split + lead * orders]
    scored = past.sum(axis=0) > 0  # false where there is a blank, too
    scored[list(history.errors)] = False
    if not scored.any():
        raise InputError("no item has demand and no blanks before the hold-out; try --blanks zero")

    # Only the past goes in. The future is looked at afterwards, even to see which items have blanks in it.
    points = reorder_points(
        attrs.evolve(history, demand=past),
        np.flatnonzero(scored),
        lead,
        orders,
        target,
        settings,
        registry,
        assume,
    )
    windows = future[:, scored].reshape(orders, lead, -1).sum(axis=1)
    kept = ~np.isnan(windows.sum(axis=0) + sum(points.values()))
    if not kept.any():
        raise InputError(
            "no item is left to score: each has blanks in the hold-out or no solution; try --blanks zero"
        )
    scale = lead * past[:, scored].mean(axis=0) + 1
    rules = {rule: _score(s[kept], windows[:, kept], scale[kept], target) for rule, s in points.items()}
    textbook = rules["textbook"]["pinball_loss"]
    for score in rules.values():
        score["loss_ratio"] = score["pinball_loss"] / textbook if textbook else None
    return Backtest(
        rules=rules,
        items=int(kept.sum()),
        left_out=len(scored) - int(kept.sum()),
        period=history.period,
        fitted_periods=int(split),
        lead_periods=lead,
        orders=orders,
        target_cycle_service=target,
    )


def _protocol(settings: Settings, period: str) -> tuple[int, int, float]:
    """The lead time in periods, the number of orders, and the service target."""
    shared, unit = shared_item(settings), model_of(settings).time_unit
    if unused := [key for key in shared if key not in _USED_KEYS]:
        warn(f"a backtest does not use {', '.join(unused)}; of [item] it takes {', '.join(_USED_KEYS)}")
    lead = (
        float(snap(shared["lead_time"] * (DAYS[unit] / PERIOD_DAYS[period] if unit else 1)))
        if "lead_time" in shared
        else 2.0
    )
    if lead < 1 or lead % 1:
        raise InputError(
            f"lead_time is {shown(lead)} {period}s; a backtest needs a whole number of them, from 1 up"
        )
    return int(lead), int(shared.get("max_orders", 6)), shared.get("target_cycle_service", 0.95)


def reorder_points(
    past: History,
    items: np.ndarray,
    lead: int,
    orders: int,
    target: float,
    settings: Settings,
    registry: Registry,
    assume: Assumptions,
) -> dict[str, FloatArray]:
    """Each rule's one reorder point for each item. One order lasts one lead time, and time is in periods."""
    demand = within_lifetimes(past.demand, assume, keep=float(periods_needed(lead)))[0]
    forecaster, among = forecaster_for(demand, past)
    leads = np.full(len(items), float(lead))
    found = forecaster.forecast(among[items], leads, leads * orders)
    shared: Settings = {
        "lead_time": lead,
        "min_orders": orders,
        "max_orders": orders,
        "target_cycle_service": target,
    }
    chosen = {
        key: value for key, value in settings.items() if key.startswith(("demand.", "error.", "model.cover"))
    }
    defaults: Settings = {f"{kind}.plugin": name for kind, name in FOR_HISTORY.items()}
    fitted = overlay(defaults, chosen | shared | _ANY_COSTS, registry)
    paper = {key: value for key, value in fitted.items() if not key.startswith("error.")}
    paper |= {"error.plugin": PAPER_MODEL["error"], "error.rate": 0.5}

    def by_model(settings: Settings, overrides: Settings) -> FloatArray:
        cells = {
            "demand_rate": found.rate,
            "forecast_error": found.error,
            "order_quantity": found.rate * lead,
        }
        rows = Rows(len(items), cells)
        columns = rows.item_columns(shared_item(settings), np.arange(rows.count))
        fit_options(rows, Sales(columns, found.drift, leads, items, demand), settings, overrides, registry)
        outcome = solve_rows(rows, settings, registry)
        if outcome.errors and settings is fitted:
            warn(
                f"left out {counted(len(outcome.errors), 'item')} with no solution: "
                f"{next(iter(outcome.errors.values()))}"
            )
        return np.asarray(outcome.values[COLUMNS.index("reorder_point")])

    raw = past.demand[:, items]
    # Textbooks print the safety factor to three decimals: 1.645 for 95%.
    safety = round(NormalDist().inv_cdf(target), 3) * raw.std(axis=0, ddof=1) * np.sqrt(lead)
    textbook = np.ceil(snap(lead * raw.mean(axis=0) + safety))
    return {
        "fitted": by_model(fitted, chosen),
        "textbook": textbook,
        "paper": by_model(paper, chosen | {"error.rate": 0.5}),
    }


def _score(points: FloatArray, windows: FloatArray, scale: FloatArray, target: float) -> dict[str, Any]:
    left = points - windows
    measures = {
        "service": (left >= 0).mean(axis=1),
        "stock": np.maximum(left, 0).mean(axis=1),
        "pinball_loss": (np.maximum(-target * left, (1 - target) * left) / scale).mean(axis=1),
    }
    by_order = [
        {"order": t + 1} | {key: float(v[t]) for key, v in measures.items()} for t in range(len(windows))
    ]
    return {key: float(values.mean()) for key, values in measures.items()} | {"by_order": by_order}
