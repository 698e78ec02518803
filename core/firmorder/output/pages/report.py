"""A solution as one self-contained page, for a manager to read or print."""

import base64
from collections.abc import Iterator
from pathlib import Path

import jinja2

from firmorder.analysis.dossier import Dossier
from firmorder.analysis.leeway import Edge
from firmorder.base.display import Block, Grid, amount, as_html, counted, money, percent
from firmorder.base.errors import InputError, shown
from firmorder.base.options import fields_of
from firmorder.base.units import DAYS
from firmorder.interfaces.item import ITEM_RULES
from firmorder.interfaces.kinds import DEFAULTS
from firmorder.interfaces.plugin import name_of
from firmorder.output.pictures import canvas, costs
from firmorder.output.words import solution as words
from firmorder.output.words.simulation import findings
from firmorder.problem.problem import Problem, settings_of
from firmorder.solver.solution import Solution

_MOST_ALTERNATIVES = 10
_WIDTHS = {"wide": 7.5, "narrow": 4.2}


def report_page(dossier: Dossier) -> str:
    best, problem, simulation = dossier.best, dossier.best.problem, dossier.simulation
    headline, *details = words.recommendation(best)
    check: list[Block]
    if isinstance(simulation, InputError):
        check, warnings = [[f"No simulation was run: {simulation}."]], list[str]()
    else:
        check, warnings = [*findings(simulation), simulation.notes[:1]], list(simulation.warnings)
    charts = {
        size: canvas.rendered(costs.draw(best, canvas.Canvas(width=width), "cost", titled=False), "svg")
        for size, width in _WIDTHS.items()
    }
    template = Path(__file__).with_name("report.html").read_text(encoding="utf-8")
    page: jinja2.Template = jinja2.Template(template, autoescape=True, undefined=jinja2.StrictUndefined)
    return page.render(
        name=problem.name or "Commitment recommendation",
        headline=headline,
        details=details,
        warnings=warnings,
        charts={size: base64.b64encode(svg).decode() for size, svg in charts.items()},
        alternatives=_alternatives(best).html(),
        leeway=_leeway(dossier).html(),
        check=as_html(check),
        inputs=Grid(["input", "value"], list(_inputs(problem)), labels=2).html(),
        best=best,
    )


def _alternatives(best: Solution) -> Grid:
    """The least commitment, and the cheapest in each of the best price tiers."""
    cheapest = [
        min(tier, key=lambda c: (c.orders != best.orders, c.total_cost)) for tier in words.tiers(best.curve)
    ]
    kept = sorted(cheapest, key=lambda contract: contract.total_cost)[:_MOST_ALTERNATIVES]
    orders = sorted({best.orders, best.curve[0].orders, *(contract.orders for contract in kept)})
    rows = []
    for contract in (best.curve[n - best.curve[0].orders] for n in orders):
        extra = contract.total_cost - best.total_cost
        rows.append(
            [
                str(contract.orders),
                amount(contract.committed_quantity),
                words.unit_price(contract.unit_price),
                "best"
                if contract.orders == best.orders
                else "tied"
                if contract.orders in best.tied
                else "+" * (extra > 0) + money(extra),
                words.unit_price(contract.break_even_price) if contract.break_even_price > 0 else "none",
            ]
        )
    return Grid(
        ["orders", "units", "price", "extra cost a cycle", "break-even price"],
        rows,
        marked=orders.index(best.orders),
    )


def _leeway(dossier: Dossier) -> Grid:
    def text(key: str, value: float) -> str:
        return _input(key, value, dossier.best.problem.model.time_unit, digits=3)

    def edge(key: str, found: Edge) -> str:
        beyond = "*" if found.orders is None else f", then {counted(found.orders, 'order')}"
        return text(key, found.value) + beyond

    rows = [
        [row.key.replace("_", " "), text(row.key, row.value), edge(row.key, row.down), edge(row.key, row.up)]
        for row in dossier.leeway
    ]
    return Grid(["input", "now", "can fall to", "can rise to"], rows, labels=4)


def _input(key: str, value: float, unit: str | None, digits: int) -> str:
    """An input as a manager would say it."""
    if key.startswith("target_"):
        return percent(value)
    if key == "holding_rate" and unit:
        return f"{percent(value * DAYS['year'] / DAYS[unit])} a year"
    time = ITEM_RULES[key].time if unit and key in ITEM_RULES else 0
    return f"{float(f'{value:.{digits}g}'):,.12g}" + {1: f" {unit}s", -1: f" a {unit}", 0: ""}[time]


def _inputs(problem: Problem) -> Iterator[list[str]]:
    settings = settings_of(problem)
    for key in ITEM_RULES:
        if (value := getattr(problem.item, key)) is not None:
            yield [key, _input(key, value, problem.model.time_unit, digits=6)]
    for kind in DEFAULTS:
        plugin = getattr(problem, kind)
        yield [f"{kind}.plugin", name_of(plugin)]
        for key, field in fields_of(type(plugin)).items():
            if (value := getattr(plugin, field.name)) is not None:
                yield [f"{kind}.{key}", _value(value)]
    yield from ([key, _value(value)] for key, value in settings.items() if key.startswith("model."))


def _value(value: object) -> str:
    if isinstance(value, tuple):
        return (
            ", ".join(map(_value, value[:40])) + (f" and {len(value) - 40:,} more" if len(value) > 40 else "")
            or "none"
        )
    if isinstance(value, Path):
        return value.name
    return (
        shown(float(f"{value:.8g}"))
        if isinstance(value, float)
        else str(value).lower()
        if isinstance(value, bool)
        else shown(value)
    )
