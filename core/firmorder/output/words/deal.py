"""The advice on one item or one agreement, in words that a buyer could paste into an email."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs

from firmorder.base.display import Grid
from firmorder.interfaces.clause import BAD_YEAR
from firmorder.output.words.plain import NEXT_CAUTION, chance, exactly, number, price, rate, several, sum_of

Row = Mapping[str, Any]
#: History's own figure is given where the demand used is further from it than this.
_DIFFERS = 0.02
#: Nobody asks for a price that is less than this share of the quoted one.
_FAR = 0.85


def tier_table(tiers: Sequence[Row], currency: str | None) -> Grid | None:
    rows = [
        [sum_of(tier["spend"], currency), rate(tier["rate"]), chance(tier["reach_chance"])] for tier in tiers
    ]
    return Grid(["from a spend of", "rebate", "chance to reach it"], rows) if rows else None


@attrs.frozen
class Deal:
    """A row of the advice, with its choices or its tiers."""

    row: Row
    choices: Sequence[Row]
    tiers: Sequence[Row] = ()
    has_time_unit: bool = True

    @property
    def is_spend(self) -> bool:
        return "kind" in self.row

    @property
    def name(self) -> str:
        return str(self.row["supplier" if self.is_spend else "item"])

    @property
    def base(self) -> Row:
        return next(choice for choice in self.choices if choice["is_base"])

    def money(self, value: float) -> str:
        return sum_of(value, self.row["currency"])

    def size(self, value: float, *, exact: bool = False) -> str:
        """So much of what is committed: money, or units."""
        if self.is_spend:
            return self.money(value)
        return f"{exactly(value)} unit{'s' * (value != 1)}" if exact else several(value, "unit")

    def priced(self, choice: Row) -> str:
        if self.is_spend:
            return f"{rate(1 - choice['unit_price'])} off"
        return price(choice["unit_price"], self.row["currency"])

    def label(self, choice: Row) -> str:
        """A choice, in a table or a legend."""
        signed = self.size(choice["commitment"], exact=True) if choice["commitment"] else "no commitment"
        if self._by_order():
            signed = f"orders of {exactly(choice['order_quantity'])}"
        if len({other["term_months"] for other in self.choices}) > 1:
            signed += f" over {several(choice['term_months'], 'month')}"
        return f"{choice['supplier'] or 'unnamed'}: {signed}" if self._has_rivals() else signed

    def headline(self) -> str:
        row, term = self.row, self._term()
        if self.tiers:
            return f"Expect a rebate of about {self.money(row['expected_rebate'])} from {self.name} {term}."
        seller = f" with {row['supplier']}" if row["supplier"] else ""
        if self.is_spend and row["commitment"]:
            return (
                f"Commit to spending {self.money(row['commitment'])}{seller} {term}, for {self.priced(row)}."
            )
        if self.is_spend:
            return f"Sign nothing{seller}."
        if not row["within_reach"]:
            return (
                f"Do not sign{seller} yet: the least on offer is {self.size(row['commitment'], exact=True)}."
            )
        if row["commitment"]:
            return (
                f"Sign{seller} for {self.size(row['commitment'], exact=True)} {term}, "
                f"at {self.priced(row)} each."
            )
        buy = f"Buy from {row['supplier']}" if row["supplier"] else "Buy"
        if self._by_order():
            return (
                f"Sign nothing. {buy} {exactly(row['order_quantity'])} at a time, at {self.priced(row)} each."
            )
        if self._by_band():
            mean = price(row["unit_price"], row["currency"], 4)
            return (
                f"Sign nothing. {buy} as you need, at a price that falls by itself, "
                f"to {mean} each on average."
            )
        return f"Sign nothing. {buy} as you need, at {self.priced(row)} each."

    def reasons(self) -> list[str]:
        if self.tiers:
            return [*self._of_the_rebate(), *self._move()]
        lines = self._of_the_commitment() if self.row["commitment"] else self._of_signing_nothing()
        return [*lines, *self._safer(), *self._history(), *self._move()]

    def table(self) -> Grid | None:
        if self.tiers:
            return tier_table(self.tiers, self.row["currency"])
        if len(self.choices) < 2:
            return None
        columns = {
            "choice": [self.label(choice) + " *" * (not choice["within_reach"]) for choice in self.choices],
            "discount" if self.is_spend else "price": [self._bare(c["unit_price"], 6) for c in self.choices],
            "should save": self._sums("expected_saving"),
        }
        if any(choice["commitment"] for choice in self.choices):
            columns[f"in a bad {self._year()}"] = self._sums("bad_year_saving")
            columns["falls short"] = [
                chance(c["unused_chance"]) if c["commitment"] else "" for c in self.choices
            ]
        if any(asking := [self._asking(choice) for choice in self.choices]):
            columns["ask for"] = asking
        marked = next(at for at, choice in enumerate(self.choices) if choice["advised"])
        return Grid(list(columns), list(zip(*columns.values(), strict=True)), labels=1, marked=marked)

    def footnotes(self) -> Iterator[str]:
        if any(map(self._asking, self.choices)):
            yield (
                f'At the {"discount" if self.is_spend else "price"} under "ask for", '
                "that choice would be as good as the best."
            )
        if not all(choice["within_reach"] for choice in self.choices):
            yield "* Never advised, since over a quarter of it is expected to go unused."

    def checks(self) -> list[str]:
        cautions = re.sub(NEXT_CAUTION, "\0\\1", self.row["message"] or "").split("\0")
        return [f"Check: {caution.removesuffix('.')}." for caution in cautions if caution]

    def running(self) -> Iterator[str]:
        """How to order under the advice, and what to do if the breaks mean something else."""
        row = self.row
        if self.is_spend or not row["within_reach"]:
            return
        order = f"Order {self.size(row['order_quantity'], exact=True)} at a time"
        if row["reorder_point"] is None:
            yield f"{order}."
        else:
            yield (
                f"{order}, whenever the stock on hand and on order is down to {number(row['reorder_point'])}."
            )
        if row["order_now"] is not None:
            yield f"Order {exactly(row['order_now'])} today." if row["order_now"] else "Order nothing today."
        if row["per_order_price"] is not None and row["per_order_saving"] > 0:
            each, saving = price(row["per_order_price"], row["currency"]), self.money(row["per_order_saving"])
            yield (
                "If a tier counts each single order and not the whole term, sign nothing and order "
                f"{exactly(row['per_order_quantity'])} at a time, at {each}: that saves {saving}."
            )

    def _term(self) -> str:
        return f"over {several(self.row['term_months'], 'month')}" if self.has_time_unit else "over the term"

    def _year(self) -> str:
        return "year" if self.has_time_unit and round(self.row["term_months"]) == 12 else "term"

    def _sums(self, key: str) -> list[str]:
        """A column has cents only if all its sums are small."""
        values = [choice[key] for choice in self.choices]
        return [f"{round(v):,}" if max(map(abs, values)) >= 100 else sum_of(v) for v in values]

    def _has_rivals(self) -> bool:
        return len({choice["supplier"] for choice in self.choices}) > 1

    def _by_order(self) -> bool:
        return not self.is_spend and self.row["breaks"] == "order" and len(self.choices) > 1

    def _by_band(self) -> bool:
        return not self._by_order() and bool(self.row["expected_discount"] > 0)

    def _bare(self, unit_price: float, digits: int) -> str:
        return rate(round(1 - unit_price, digits - 1)) if self.is_spend else price(unit_price, None, digits)

    def _asking(self, choice: Row) -> str:
        wanted = choice["break_even_price"]
        if choice["advised"] or not (
            wanted and choice["within_reach"] and _FAR < wanted / choice["unit_price"] < 1
        ):
            return ""
        # Rounded down, so that the price that is asked for does make it as good.
        step = 0.001 if self.is_spend else min(10.0 ** (math.floor(math.log10(wanted)) - 2), 0.01)
        return self._bare(math.floor(round(wanted / step, 3)) * step, 4)

    def _expected(self) -> str:
        return f"You expect to {self._verb()} {self.size(self.row['term_demand'])}"

    def _verb(self) -> str:
        return "spend" if self.is_spend else "buy" if self.row["surplus_stock"] else "use"

    def _saving(self) -> str:
        row, base = self.row, self.base
        against = (
            "signing nothing" if self.is_spend else f"paying {price(row['base_price'], row['currency'])}"
        )
        if base["commitment"]:
            against = f"the least commitment, {self.size(base['commitment'], exact=True)}"
        share = row["expected_saving"] / (row["base_price"] * row["term_demand"])
        return f"That should save about {self.money(row['expected_saving'])} ({share:.1%}) against {against}"

    def _of_the_commitment(self) -> Iterator[str]:
        row, fee = self.row, self.row["shortfall_fee"]
        is_least = row["commitment"] == self.base["commitment"]
        if is_least and row["within_reach"]:
            yield "That is the least that the supplier will sell."
        elif not is_least:
            costs = {
                "likely fees": row["expected_fee"],
                "extra stock": row["stock_cost"] - self.base["stock_cost"],
            }
            after = " and ".join(
                name for name, cost in costs.items() if cost > 0.005 * row["expected_saving"]
            )
            yield self._saving() + (f", after {after}." if after else ".")
        risk = f"{self._expected()}, and the chance of falling short is {chance(row['unused_chance'])}."
        if fee > 0 and row["unused_chance"] >= 0.005:
            risk += f" You would then owe about {self.money(fee)}"
            risk += ": set that aside." if row["unused_chance"] > 0.5 else "."
        yield risk
        if not is_least:
            bad, even = row["bad_year_saving"], row["break_even_demand"]
            result = f"lose {self.money(-bad)}" if bad < 0 else f"still save {self.money(bad)}"
            result = "only break even" if sum_of(bad) == "0" else result
            loses = f" It loses money if you {self._verb()} less than {self.size(even)}." if even else ""
            yield f"In a bad {self._year()}, one in ten, you would {result}.{loses}"

    def _of_signing_nothing(self) -> Iterator[str]:
        tiers = [choice for choice in self.choices if choice["commitment"] and not choice["is_base"]]
        if self.row["expected_saving"] > 0:
            yield f"{self._saving()}, {self._term()}."
        elif not tiers and self.is_spend and self.row["unit_price"] < 1:
            yield f"You get {self.priced(self.row)} with no commitment, and no tier gives more."
        elif not tiers:
            yield "No larger order pays." if self._by_order() else "No tier would lower the price."
        elif not any(choice["within_reach"] for choice in tiers):
            least = min(choice["commitment"] for choice in tiers)
            gap = "far short of" if self.row["term_demand"] < least else "but that is too uncertain even for"
            yield f"{self._expected()} {self._term()}, {gap} the first tier, {self.size(least, exact=True)}."
        elif max(choice["expected_saving"] for choice in tiers if choice["within_reach"]) > 0:
            yield f"{self._expected()} {self._term()}, and no tier saves enough to be worth signing."
        else:
            yield f"{self._expected()} {self._term()}, and every tier would cost more than it saves."

    def _safer(self) -> Iterator[str]:
        safe = next((choice for choice in self.choices if choice["safe"]), None)
        if safe is None or safe["advised"] or self.row["unused_chance"] <= BAD_YEAR:
            return
        seller = f" with {safe['supplier']}" if self._has_rivals() else ""
        if not safe["commitment"]:
            yield f"The safer choice is to sign nothing{seller}."
            return
        yield (
            f"The safer choice is {self.size(safe['commitment'], exact=True)}{seller}, "
            f"at {self.priced(safe)}. It should "
            f"save {self.money(safe['expected_saving'])}, "
            f"and its chance of falling short is {chance(safe['unused_chance'])}."
        )

    def _history(self) -> Iterator[str]:
        expected, surplus = self.row.get("history_demand"), self.row.get("surplus_stock")
        used = self.row["term_demand"] + (surplus or 0)
        if surplus:
            yield f"You will use {number(used)}, but your stock covers {number(surplus)} of that."
        if expected and abs(used / expected - 1) > _DIFFERS:
            yield f"Your own figures make the demand {self.size(used)}."
            yield f"History alone suggests {number(expected)}."

    def _of_the_rebate(self) -> Iterator[str]:
        yield f"{self._expected()}. Nothing needs signing."
        bad = self.row["bad_year_saving"]
        if bad < self.row["expected_rebate"] * 0.995:
            yield (
                f"In a bad {self._year()}, one in ten, "
                f"{f'the rebate would be {self.money(bad)}' if bad else 'there would be none'}."
            )

    def _move(self) -> Iterator[str]:
        row = self.row
        if row.get("move_item") is not None:
            yield (
                f"Buying {row['move_item']} from {self.name}, and not from {row['move_from']}, "
                "would bring the tier at "
                f"{self.money(row['move_tier'])} within reach, "
                f"and gain about {self.money(row['move_gain'])} more."
            )
