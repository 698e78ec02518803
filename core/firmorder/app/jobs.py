"""The three jobs: what each asks for, and the example that it offers."""

from collections.abc import Mapping, Sequence

import attrs

from firmorder.app import fields
from firmorder.app.fields import Field


@attrs.frozen
class Table:
    """``kind`` is the word that `inspect`, ``[reading]`` and the command's flag share."""

    kind: str
    title: str
    hint: str
    #: The keys that one may choose a column for, beside any others that are found.
    keys: Sequence[str]
    #: Further ways to read it, each with its keywords.
    ways: Mapping[str, Mapping[str, object]]


@attrs.frozen(kw_only=True)
class Job:
    name: str
    title: str
    question: str
    needs: str
    command: str
    #: The first is the command's argument.
    tables: Sequence[Table] = ()
    #: The boxes that are always shown, and those that are folded away under each heading.
    asked: Sequence[Field]
    folded: Mapping[str, Sequence[Field]]
    #: Files that come with firmorder. A table's name is its kind.
    example: Sequence[str]
    example_day: str = ""

    @property
    def fields(self) -> list[Field]:
        return [*self.asked, *(field for group in self.folded.values() for field in group)]


_NUMBERS = {
    "1.250,5 is how numbers are written": {"decimal": "comma"},
    "1,250.5 is how numbers are written": {"decimal": "point"},
}
_DATES = {
    "Dates have the day first": {"date_order": "day-first"},
    "Dates have the month first": {"date_order": "month-first"},
    "Dates have the year first": {"date_order": "year-first"},
}
_LEAD_TIMES = {f"Lead times are in {unit}": {"unit": {"lead_time": unit}} for unit in ("days", "weeks")}
_SALES = {
    "Sum it by week": {"period": "week"},
    "Sum it by month": {"period": "month"},
    "What was used is negative": {"sales": "negative"},
    "Subtract the returns": {"returns": "net"},
    "An empty quantity is zero": {"blanks": "zero"},
    "Skip periods with no line": {"absent": "unknown"},
    "Keep partial periods": {"partial": "keep"},
    "Quantities are running totals": {"quantities": "cumulative"},
    "Quantities are each period's own": {"quantities": "per-period"},
}

_ITEMS = Table(
    "items",
    "Items",
    "A line for each item, with its list price.",
    ("item", "supplier", "list_price", "demand_rate", "lead_time", "order_quantity", "on_hand", "on_order"),
    {**_LEAD_TIMES, **_NUMBERS},
)
_PRICES = Table(
    "prices",
    "Prices",
    "A line for each tier: item, quantity, price.",
    ("item", "supplier", "quantity", "price"),
    {**_LEAD_TIMES, **_NUMBERS, **_DATES},
)
_HISTORY = Table(
    "history",
    "History",
    "What was used or sold, and when.",
    ("item", "date", "quantity"),
    {**_SALES, **_NUMBERS, **_DATES},
)
_AGREEMENTS = Table(
    "agreements",
    "Agreements",
    "Tiers over a supplier's whole spend.",
    ("supplier", "spend", "rate"),
    _NUMBERS,
)
_CONTRACTS = Table(
    "contracts",
    "Contracts",
    "A line for each: item, start, end, commitment, price.",
    ("item", "supplier", "start", "end", "commitment", "unit_price", "taken"),
    _NUMBERS | _DATES,
)
_PURCHASES = Table(
    "purchases",
    "Purchases",
    "What was bought so far, and when.",
    ("item", "supplier", "date", "quantity", "amount"),
    _NUMBERS | _DATES,
)

QUOTE = Job(
    name="quote",
    title="One quote",
    question="Which of the supplier's tiers should I sign for?",
    needs="Type what you use, the list price and the tiers.",
    command="advise",
    asked=(fields.DEMAND, fields.PRICE, fields.CLAUSE, fields.FEE, fields.TERM),
    folded={
        "Assumptions": (*fields.ASSUMED, fields.ON_HAND, fields.TIME_UNIT),
        "Technical assumptions": fields.TECHNICAL,
        "Name and currency": (fields.NAME, fields.CURRENCY),
    },
    example=["quote.toml"],
)
CATALOGUE = Job(
    name="catalogue",
    title="A catalogue",
    question="What should I sign for each item, and with each supplier?",
    needs="Bring your items, price lists and history, as your system exports them.",
    command="advise",
    tables=(_ITEMS, _PRICES, _HISTORY, _AGREEMENTS),
    asked=(fields.CLAUSE, fields.FEE, fields.TERM),
    folded={
        "Assumptions": (*fields.ASSUMED, fields.TIME_UNIT, fields.CURRENCY),
        "Technical assumptions": fields.TECHNICAL,
    },
    example=["items.csv", "prices.csv", "history.csv"],
)
CONTRACTS = Job(
    name="contracts",
    title="Contracts under way",
    question="Am I on course, and what is the cheapest way out if not?",
    needs="Bring the contracts that you signed, and what you have bought so far.",
    command="track",
    tables=(_CONTRACTS, _PURCHASES, _HISTORY, _PRICES, _AGREEMENTS),
    asked=(fields.CLAUSE, fields.FEE),
    folded={"Assumptions": (fields.DEMAND, fields.DOUBT, fields.HOLDING, fields.TIME_UNIT, fields.CURRENCY)},
    example=["contracts.csv", "history.csv", "prices.csv"],
    example_day="2025-12-29",
)
JOBS = {job.name: job for job in (QUOTE, CATALOGUE, CONTRACTS)}
