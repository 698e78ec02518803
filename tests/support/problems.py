"""Problems for tests, as plain dicts in the shape of a problem file."""

import json
from pathlib import Path

import numpy as np
import pytest

import firmorder as fo

ROOT = Path(__file__).parents[2]
DATA = ROOT / "tests" / "data"
PAPER = {
    "order_quantity": 10,
    "demand_rate": 10,
    "lead_time": 0.2,
    "forecast_error": 3,
    "list_price": 100,
    "holding_rate": 0.3,
    "shortage_rate": 2,
    "safety_factor": 1.95,
    "max_orders": 12,
}
FIELDS = (
    "orders",
    "committed_quantity",
    "duration",
    "unit_price",
    "reorder_point",
    "safety_stock",
    "purchase_cost",
    "holding_cost",
    "shortage_cost",
    "ordering_cost",
    "total_cost",
    "cost_per_unit",
    "cycle_service",
    "fill_rate",
    "last_fill_rate",
)
CLAUSE_FIELDS = ("clause_cost", "unused_quantity", "unused_chance")
DEMANDS = ("negative-binomial", "poisson", "empirical", "auto", "normal", "gamma")


def reference(name):
    return json.loads((DATA / name).read_text())


def near(expected, mean=1):
    """The accuracy that the model promises."""
    return pytest.approx(expected, rel=1e-9, abs=1e-12 * max(mean, 1))


def build(tables):
    tables = dict(tables)
    return fo.Problem(fo.Item(**tables.pop("item")), **tables)


def paper(settings=None, **keys):
    return fo.example("paper").replace(settings, **keys)


def flags(settings):
    return [f"--set={key}={value}" for key, value in settings.items()]


def random_problem(random):
    """Any plugins and settings. Round figures are common, since they make ties and level stretches."""

    def pick(*choices):
        return choices[random.integers(len(choices))]

    rate, lead, most = float(random.uniform(2, 80)), pick(0, 0.05, 0.2, 0.5), int(random.integers(1, 30))
    quantity = pick(1, 4, 10, 7.5)
    rule = pick(
        {"safety_factor": pick(0, 0.5, 1.95)},
        {"safety_factor": 1.0},
        {"target_cycle_service": pick(0.5, 0.9, 0.99)},
        {"target_fill_rate": pick(0.8, 0.98)},
    )
    item = rule | {
        "order_quantity": quantity,
        "demand_rate": rate,
        "lead_time": lead,
        "lead_time_sd": pick(0, 0, 0.03),
        "forecast_error": float(np.sqrt(rate * lead * pick(1, 1.5, 6))) + pick(0, 0.5),
        "list_price": 50,
        "holding_rate": pick(0, 0.02, 0.3),
        "shortage_rate": pick(0, 2, 20),
        "shortage_penalty": pick(0, 30),
        "fixed_cost": pick(0, 5),
        "max_orders": most,
        "min_orders": pick(1, 1, 1 + most // 3),
    }
    demand = {"plugin": pick(*DEMANDS)}
    if demand["plugin"] == "empirical":
        demand["samples"] = random.poisson(rate * lead + 1, random.integers(1, 20)).tolist()
    steps = random.exponential(0.2, most - 1) * (random.random(most - 1) < 0.5)
    error = pick(
        {"plugin": "linear", "rate": pick(0.5, 0.7)},
        {"plugin": "power", "exponent": pick(0, 0.3)},
        {"plugin": "random-walk", "drift": pick(0, 0.5)},
        {"plugin": "table", "factors": np.cumsum([1, *steps]).tolist()},
    )
    breaks = (1 + random.permutation(30)[: random.integers(1, 5)]).tolist()
    rates = random.choice([0, 0.02, 0.05, 0.2], len(breaks)).tolist()
    quantities = [n * quantity for n in breaks]
    discount = pick(
        {"plugin": "step", "orders": breaks, "rates": rates},
        {"plugin": "all-units", "quantities": quantities, "rates": rates},
        {
            "plugin": "incremental",
            "quantities": [q + 1 for q in quantities],
            "prices": [50 - 50 * r for r in rates],
        },
    )
    model = {
        "shortage": pick("first", "first", "last", "average"),
        "cover": pick("last", "average"),
        "whole_units": pick(False, True),
        "prefer": pick("shortest", "longest"),
    }
    return {"item": item, "demand": demand, "error": error, "discount": discount, "model": model}


def with_random_clause(tables, random):
    item = tables["item"]
    longest = item["max_orders"] * item["order_quantity"] / item["demand_rate"]
    clause = {
        "term": longest * random.uniform(0.3, 1.5),
        "demand_error": random.choice([0, 0.1, 0.4, 2]).item(),
    }
    own = [{"plugin": "billback"}, {"plugin": "take-or-pay", "rate": random.choice([0.1, 1]).item()}]
    return tables | {"clause": clause | own[random.integers(2)]}


def as_row(tables):
    cells = {
        f"{table}.{key}".removeprefix("item."): value
        for table in tables
        for key, value in tables[table].items()
    }
    return {key: str(value) if isinstance(value, list) else value for key, value in cells.items()}
