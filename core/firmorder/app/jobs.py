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


_ITEMS = Table(
    "items",
    "Items",
    "A line for each item, with its list price.",
    ("item", "supplier", "list_price", "demand_rate", "lead_time", "order_quantity", "on_hand", "on_order"),
)
_PRICES = Table(
    "prices",
    "Prices",
    "A line for each tier: item, quantity, price.",
    ("item", "supplier", "quantity", "price"),
)
_HISTORY = Table("history", "History", "What was used or sold, and when.", ("item", "date", "quantity"))
_AGREEMENTS = Table(
    "agreements", "Agreements", "Tiers over a supplier's whole spend.", ("supplier", "spend", "rate")
)
_CONTRACTS = Table(
    "contracts",
    "Contracts",
    "A line for each: item, start, end, commitment, price.",
    ("item", "supplier", "start", "end", "commitment", "unit_price", "taken"),
)
_PURCHASES = Table(
    "purchases",
    "Purchases",
    "What was bought so far, and when.",
    ("item", "supplier", "date", "quantity", "amount"),
)

QUOTE = Job(
    name="quote",
    title="One quote",
    question="Which of the supplier's tiers should I sign for?",
    needs="Type what you use, the list price and the tiers. It takes a minute.",
    command="advise",
    asked=(fields.DEMAND, fields.PRICE, fields.CLAUSE, fields.FEE, fields.TERM),
    folded={
        "Assumptions": (*fields.ASSUMED, fields.ON_HAND),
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
    folded={"Assumptions": (*fields.ASSUMED, fields.CURRENCY), "Technical assumptions": fields.TECHNICAL},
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
    folded={"Assumptions": (fields.DEMAND, fields.DOUBT, fields.HOLDING, fields.CURRENCY)},
    example=["contracts.csv", "history.csv", "prices.csv"],
    example_day="2025-12-29",
)
JOBS = {job.name: job for job in (QUOTE, CATALOGUE, CONTRACTS)}
