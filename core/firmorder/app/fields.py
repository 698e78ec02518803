"""The boxes of the forms, each of which stands for one key of a problem file."""

import re
from collections.abc import Mapping

import attrs

import firmorder as fo

_NUMBER = r"-?(?:\d{1,15}(?:\.\d*)?|\.\d+)"
_RATE = {"/month": "a month", "/week": "a week", "/year": "a year", "/day": "a day"}
_SPAN = {" months": "months", " weeks": "weeks", " days": "days", " years": "years"}


@attrs.frozen
class Field:
    key: str
    label: str
    hint: str = ""
    #: Each ending that the number may have in a problem file, with its words. The first is the usual one.
    units: Mapping[str, str] = attrs.Factory(dict)
    #: Each value of a list, with its words. The empty one leaves the key out.
    choices: Mapping[str, str] = attrs.Factory(dict)
    is_text: bool = False

    @property
    def unit_key(self) -> str:
        return f"{self.key}:unit"

    def may_be_fraction(self, text: str) -> bool:
        """In a box that is marked %, 0.3 is as likely to mean 30%. A typed % sign settles it."""
        is_percent = any(unit.startswith("%") for unit in self.units)
        return is_percent and isinstance(value := number(text), float) and 0 < value < 1

    def value(self, typed: Mapping[str, str]) -> object:
        """What the problem file is to say, or None for an empty box."""
        text = typed.get(self.key, "")
        if self.is_text or self.choices or not text:
            return text or None
        if not self.units:
            return number(text)
        unit = typed.get(self.unit_key) or next(iter(self.units))
        # Text that ends in a word has its own unit, or is no number.
        return text if text[-1].isalpha() else text.removesuffix(unit[0]) + unit

    def typed(self, value: object) -> dict[str, str] | None:
        """What to put in the boxes for a problem file's value, or None if they cannot hold it."""
        if self.units:
            found = re.fullmatch(f"({_NUMBER})({'|'.join(self.units)})", str(value))
            sign = "%" if found and self.may_be_fraction(found[1]) else ""
            return {self.key: found[1] + sign, self.unit_key: found[2]} if found else None
        fits = str(value) in self.choices if self.choices else isinstance(value, str | int | float)
        return {self.key: written(value)} if fits else None


def number(text: str) -> object:
    """Any other text is left for firmorder to read or refuse."""
    if not re.fullmatch(_NUMBER, text):
        return text
    return float(text) if "." in text else int(text)


def written(value: object) -> str:
    """A price of 12.5 is shown as 12.50."""
    return f"{value:.2f}" if isinstance(value, float) and round(value, 2) == value else str(value)


def _plugins(kind: str) -> dict[str, str]:
    return {"": "The usual one"} | {name: name for name in fo.Registry().names(kind)}


DEMAND = Field("demand_rate", "Units that you use", units=_RATE)
PRICE = Field("list_price", "List price", "What one costs with nothing signed.")
CLAUSE = Field(
    "clause.plugin",
    "If you fall short",
    choices={
        "": "Not sure: assume the worst",
        "billback": "I repay the unearned discount",
        "take-or-pay": "I pay for what I did not take",
        "none": "Nothing happens",
    },
)
FEE = Field("clause.rate", "Share of the price that you would owe", "If empty, all of it.", {"%": "%"})
TERM = Field("clause.term", "Time to use it up", "If empty, 12 months.", _SPAN)
DOUBT = Field(
    "clause.demand_error",
    "How far off your forecast may be",
    "One standard deviation over the term. If empty, from history, or what is typical.",
    {"%": "%"},
)
HOLDING = Field(
    "holding_rate", "Cost of holding stock", "If empty, 25% of its value.", {"%/year": "% a year"}
)
CURRENCY = Field("currency", "Currency", "Such as EUR. It only labels the sums.", is_text=True)
NAME = Field("name", "Name of the item", is_text=True)
ON_HAND = Field("on_hand", "Units in stock", "With a delivery time, this tells what to order today.")
TIME_UNIT = Field(
    "model.time_unit",
    "Times and rates that have no unit are in",
    "This holds for your files, and not for these boxes.",
    choices={"": "There are none"} | {unit: f"{unit.title()}s" for unit in ("day", "week", "month", "year")},
)
ASSUMED = (
    DOUBT,
    Field(
        "model.breaks",
        "The tiers count",
        choices={
            "": "Not sure: assume the term",
            "term": "All that I buy in the term",
            "order": "Each order",
        },
    ),
    Field(
        "lead_time",
        "Delivery takes",
        "If empty, no safety stock is planned.",
        {unit: _SPAN[unit] for unit in (" weeks", " days", " months")},
    ),
    Field("order_quantity", "Units in an order", "If empty, a month's use, or the cheapest if orders cost."),
    Field("fixed_cost", "Cost of placing an order", "If empty, nothing."),
    HOLDING,
    Field("target_fill_rate", "Demand to meet from stock", "If empty, 98%.", {"%": "%"}),
)
TECHNICAL = (
    Field("shortage_penalty", "Cost of each unit that you run short", "If empty, nothing."),
    Field("forecast_error", "Error of demand during a delivery", "One standard deviation, in units."),
    Field(
        "error.drift", "Growth of that error", "If empty, from history, or none.", {"%/month": "% a month"}
    ),
    Field("demand.plugin", "Distribution of demand", choices=_plugins("demand")),
    Field("stock.plugin", "Model of stock", choices=_plugins("stock")),
)
#: The boxes that hold a number of units.
COUNTS = ("demand_rate", "order_quantity", "on_hand", "forecast_error")
#: The box that settles an assumption, where it has another key.
SETTLED_BY = {"shortage_rate": "shortage_penalty", "error.plugin": "error.drift"}
