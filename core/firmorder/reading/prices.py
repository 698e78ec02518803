"""A price list, as one offer for each item and supplier."""

import logging
import re
from collections.abc import Callable, Collection
from typing import Any

import attrs
import numpy as np
import polars as pl

from firmorder.base.arrays import BoolArray, FloatArray, IntArray, snap
from firmorder.base.display import counted
from firmorder.base.errors import InputError, flag, shown
from firmorder.base.options import Rule
from firmorder.problem.rows import Labels, Ragged, Rows
from firmorder.reading.cells import break_start
from firmorder.reading.groups import continued, filled_down
from firmorder.reading.headers import listing
from firmorder.reading.ids import Match, match_ids
from firmorder.reading.items import ItemTable
from firmorder.reading.ladders import one_break_a_row
from firmorder.reading.quotes import (
    SPELLINGS,
    Factor,
    Market,
    counts_in,
    exchange_rates,
    scaled,
    signs_in_a_rate,
    units_priced,
    unlike_list_prices,
    validity,
)
from firmorder.reading.reader import Reader
from firmorder.reading.table import Table, composed, encode
from firmorder.reading.totals import without_totals

log = logging.getLogger("firmorder")

_OPTIONS = {"quantity": "quantities", "orders": "orders", "price": "prices", "rate": "rates"}
LADDER_OPTIONS = tuple(_OPTIONS.values())
_QUANTITIES, _PRICES = "discount.quantities", "discount.prices"
#: What a supplier may set for its own offer, beside the clause.
#: An unused column with such a name may tell apart lines that are not one ladder.
_OF_LADDERS = re.compile(
    r"(?i).*(?:supplier|vendor|currency|active|status|price ?list|uom)(?:.?(?:name|ref|code))?"
    r"|(?:valid|expir).*|unit(?: of measure)?|source|partner|until|effective"
)
_TERMS = ("lead_time", "fixed_cost", "order_multiple", "min_order_quantity")


@attrs.frozen(eq=False)
class PriceList:
    """Each row of ``offers`` has a ladder as two discount options, and its supplier's own terms."""

    source: str
    #: The options that hold the breaks and their values.
    options: tuple[str, str]
    offers: Rows
    #: Of each offer, if the list has such a column.
    suppliers: pl.Series | None
    #: For each row of the items: its first offer (-1 for none), and how many it has from there on.
    first: IntArray
    counts: IntArray
    match: Match


@attrs.frozen(eq=False)
class _Ladders:
    """The lines in the order of their offers. Each offer has at least one."""

    offer_of_line: IntArray
    order: IntArray | slice
    starts: IntArray
    lengths: IntArray

    @classmethod
    def of(cls, offer: IntArray) -> "_Ladders":
        left_out = int((offer < 0).sum())
        in_order = not (left_out or np.any(offer[1:] < offer[:-1]))
        order = slice(None) if in_order else np.argsort(offer, kind="stable")[left_out:]
        lengths = np.bincount(offer[order])
        return cls(offer, order, np.cumsum(lengths) - lengths, lengths)

    def lists(self, values: FloatArray) -> Ragged:
        return Ragged(values[self.order], self.starts, self.lengths)

    def lines_at(self, places: IntArray) -> IntArray:
        return places if isinstance(self.order, slice) else self.order[places]

    def first_lines(self, where: BoolArray | None = None) -> IntArray:
        """Each offer's first line or, if it has one, its first among those given."""
        lines = self.lines_at(self.starts).copy()
        if where is not None:
            filled = np.flatnonzero(where & (self.offer_of_line >= 0))[::-1]
            lines[self.offer_of_line[filled]] = filled
        return lines

    def offers_of(self, lines: IntArray) -> IntArray:
        return np.setdiff1d(self.offer_of_line[lines], [-1])


def read_prices(
    source: Any, reader: Reader, items: ItemTable, time_unit: str | None, date_order: str | None
) -> PriceList:
    terms = [key for key in sorted(items.keys) if key in _TERMS or key.startswith("clause.")]
    table = reader.read(source, "prices", ("item", *_OPTIONS), SPELLINGS | dict.fromkeys(terms, ()), _tidy)
    names = _ladder_columns(table)
    has_suppliers = "supplier" in table and not table.blank("supplier").all()
    terms = [key for key in terms if key in table and has_suppliers]
    _say_columns(table, names, terms)
    match = match_ids(items.table, table)
    offer, item_of_offer = _offers(table, match.lines, match.count, has_suppliers)

    table = _with_units_written_once(table, offer)
    lines = _as_written(table, names, offer, items.terms_in(table, terms, time_unit))
    lines, live = _in_force(table, lines, offer, reader.market, date_order)
    lines = _by_the_unit(table, lines, match.lines, live, reader.market)
    lines = lines.cautioning(unlike_list_prices(table, items.table, match, reader.market))
    ladders = _Ladders.of(offer if live.all() else np.where(live, offer, -1))
    lines = lines.cautioning(_unlike_lines(table, ladders))
    offers = _gathered(table, _doubting(table, lines, ladders, items, match), ladders)

    counts = np.append(np.bincount(item_of_offer, minlength=match.count), 0)
    first = np.where(counts > 0, np.cumsum(counts) - counts, -1)
    suppliers = table.trimmed("supplier").gather(ladders.first_lines()) if has_suppliers else None
    options = _OPTIONS[names[0]], _OPTIONS[names[1]]
    return PriceList(
        table.source, options, offers, suppliers, first[match.places], counts[match.places], match
    )


def _tidy(table: Table) -> Table:
    if "item" not in table:
        return table
    table = _with_rate_as_price(table)
    data = [name for name in _OPTIONS if name in table]
    if any(table.frame[name].has_nulls() for name in ("item", *data)) and len(data) > 1:
        table = without_totals(table, ["item", data[0]], data[1:])
    if "supplier" in table:
        others = [name for name in table.frame.columns if name not in ("supplier", "currency")]
        table = continued(filled_down(table, "supplier", others), "supplier", "item")
    return one_break_a_row(filled_down(table, "item", data or table.unused(), within=["supplier"]))


def _with_rate_as_price(table: Table) -> Table:
    """Many systems call a unit price its rate. A currency sign proves that."""
    if "rate" not in table or "price" in table or "orders" in table:
        return table
    if table.currency_marks("rate") is None or table.text("rate").str.contains("%").any():
        return table
    log.info(f"{table.source}: {table.title('rate')} has currency signs, so it is read as the price.")
    return table.renamed({"rate": "price"})


def _ladder_columns(table: Table) -> tuple[str, str]:
    breaks = "orders" if "orders" in table and "quantity" not in table else "quantity"
    values = "rate" if breaks == "orders" or ("rate" in table and "price" not in table) else "price"
    tiers = [name for name in table.unused() if re.search(r"\d", name)]
    if breaks not in table and values not in table and len(tiers) > 1:
        raise InputError(
            f"{table.source}: its ladders seem to stand across the columns {listing(tiers)}, which do not "
            "say from what quantity each price holds; head them like 1+ and 200+, or Qty 1, Price 1, Qty 2"
        )
    table.need("item", values, breaks)
    if not len(table):
        raise InputError(f"{table.source}: has no prices; give one row for each break")
    for used, other in ((breaks, "orders"), (values, "rate")):
        if used != other and other in table and table.trimmed(other).count():
            raise InputError(
                f"{table.source}: has both {used} and {other}; keep the one that makes the ladder"
            )
    return breaks, values


def _say_columns(table: Table, names: tuple[str, str], terms: Collection[str]) -> None:
    if terms:
        log.info(f"{table.source}: each offer has its own {listing(list(map(table.title, terms)))}.")
    used = {"item", *names, *terms, *SPELLINGS, *table.selectors, *table.sites}
    used -= {"per", "currency"} if "rate" in names else set()
    used -= {"pack"} if "orders" in names else set()
    if unused := [table.title(name) for name in table.frame.columns if name not in used]:
        log.info(f"{table.source}: not used: {listing(unused)}.")


def _offers(table: Table, item: IntArray, items: int, has_suppliers: bool) -> tuple[IntArray, IntArray]:
    """Each line's offer, numbered so that an item's offers follow each other, and each offer's item."""
    if not has_suppliers:
        return item, np.arange(items)
    suppliers, supplier = encode(table.trimmed("supplier"), lambda text: composed(text).str.to_lowercase())
    width, offer = len(suppliers) + 1, np.full(len(item), -1)
    pairs, offer[item >= 0] = np.unique((item * width + supplier + 1)[item >= 0], return_inverse=True)
    log.info(
        f"{table.source}: by {table.title('supplier')}, {counted(len(pairs), 'offer')} for "
        f"{counted(items, 'item')}."
    )
    return offer, pairs // width


def _with_units_written_once(table: Table, offer: IntArray) -> Table:
    """An offer's one currency holds for all its lines. So does a pack or a per that is on its first alone."""
    for key in ("currency", "pack", "per"):
        if key in table and 0 < table.blank(key).sum() < len(table):
            cell = pl.col("cell")
            once = (
                cell.drop_nulls().n_unique() == 1
                if key == "currency"
                else (cell.count() == 1) & cell.first().is_not_null()
            )
            filled = pl.when(once.over("offer")).then(cell.drop_nulls().first().over("offer")).otherwise(cell)
            cells = pl.DataFrame({"offer": offer, "cell": table.trimmed(key)}).select(filled.alias(key))
            exact = {name: column for name, column in table.exact.items() if name != key}
            table = attrs.evolve(table, frame=table.frame.with_columns(cells), exact=exact)
    return table


def _as_written(table: Table, names: tuple[str, str], offer: IntArray, terms: Rows) -> Rows:
    """Each line's break and its value, under the keys of the options that they will fill."""
    columns, faults = {}, dict(table.errors)
    for name in names:
        clean: Callable[[str], str] = break_start if name == names[0] else str
        values, errors = table.numbers(name, Rule(percent=name == "rate"), clean=clean)
        empty = np.flatnonzero(np.isnan(values)).tolist()
        faults = dict.fromkeys(empty, f"{name} is empty; fill it in, or remove the row") | errors | faults
        columns[f"discount.{_OPTIONS[name]}"] = values
    orphans = np.flatnonzero(offer < 0)
    # Such a break may belong to the item above, whose ladder would be cut short.
    if len(stray := orphans[~np.isnan(sum(column[orphans] for column in columns.values()))]):
        raise InputError(f"{table.place(int(stray[0]))}: this break has no item; repeat the id on each row")
    return attrs.evolve(terms, numbers={**columns, **terms.numbers}, errors={**terms.errors, **faults})


def _in_force(
    table: Table, lines: Rows, offer: IntArray, market: Market, date_order: str | None
) -> tuple[Rows, BoolArray]:
    """Which lines count. An offer that has none keeps them all, as errors."""
    live, since, faults = validity(table, market, date_order)
    if since is not None:  # at the same break, a later price takes the place of an earlier one
        breaks = next(iter(lines.numbers.values()))
        frame = pl.DataFrame({"offer": offer, "at": breaks, "since": np.where(live, since, -np.inf)})
        start = pl.col("since")
        is_latest = frame.select(start == start.max().over("offer", "at")).to_series().to_numpy()
        is_older = frame.select(start < start.max().over("offer")).to_series().to_numpy()
        is_first_break = frame.select(pl.col("at") == pl.col("at").min().over("offer")).to_series().to_numpy()
        outlived = live & is_latest & is_older & np.isin(offer, offer[live & ~is_latest & is_first_break])
        caution = "a newer list has replaced part of its ladder; give the old list's other breaks an end date"
        lines, live = lines.cautioning({caution: np.flatnonzero(outlived)}), live & is_latest
    if live.all():
        return lines.rejecting(faults), live
    lapsed = ~np.isin(offer, offer[live])
    if "valid_to" in table:
        dated, first = ~table.blank("valid_to"), np.unique(offer, return_index=True)[1]
        alone = first[
            ~live[first]
            & dated[first]
            & ~np.isin(offer[first], offer[np.setdiff1d(np.flatnonzero(dated), first)])
        ]
        caution = "only the first line of its ladder has ended; if the whole quote has, date every line"
        lines = lines.cautioning({caution: np.flatnonzero(np.isin(offer, offer[alone]))})
    reason = f"none of this ladder holds on {market.as_of}; renew it, or use {flag('as-of')}"
    errors = {**faults, **lines.errors, **dict.fromkeys(np.flatnonzero(lapsed).tolist(), reason)}
    return attrs.evolve(lines, errors=errors), live | lapsed


def _by_the_unit(table: Table, lines: Rows, item: IntArray, live: BoolArray, market: Market) -> Rows:
    """With quantities in units, and money by the unit and in the run's currency."""
    if _QUANTITIES not in lines.numbers:
        return lines
    pack = counts_in(table, "pack", "quantities and prices are taken to be in packs")
    per = money = Factor()
    if _PRICES in lines.numbers:
        per, money = units_priced(table, "price"), exchange_rates(table, "price", item, live, market)
    scales = {
        _QUANTITIES: (pack.values, 1.0),
        _PRICES: (money.values, per.values * pack.values),
        "fixed_cost": (money.values, 1.0),
    }
    numbers = {key: scaled(cells, *scales.get(key, (1.0, 1.0))) for key, cells in lines.numbers.items()}
    lines = attrs.evolve(lines, numbers=numbers)
    for factor in (pack, per, money):
        lines = lines.rejecting(factor.errors).cautioning(factor.cautions)
    if _PRICES in lines.numbers and re.search(r"(?i)unit|each|piece", table.title("price")):
        mend = f"if it is one unit's, use {flag('column', 'pack=')}"
        packed = f"its {table.title('price')} is taken for a pack's; {mend}"
        lines = lines.cautioning({packed: np.flatnonzero(np.broadcast_to(pack.values != 1, lines.count))})
    for key in sorted(lines.numbers.keys() & {"min_order_quantity", "order_multiple"}):
        in_packs = np.flatnonzero((pack.values > 1) & (snap(lines.numbers[key] / pack.values) % 1 > 0))
        lines = lines.cautioning({f"its {key} is not whole packs; give it in units": in_packs})
    both = "its price is divided by both per and pack; check that it is for so many packs"
    return lines.cautioning({both: np.flatnonzero((per.values != 1) & (pack.values != 1))})


def _unlike_lines(table: Table, ladders: _Ladders) -> dict[str, IntArray]:
    """A caution where the lines of one ladder differ in what may be their supplier, unit or validity."""
    cautions = {}
    for name in filter(_OF_LADDERS.fullmatch, table.unused()):
        codes = table.encoded(name)[1]
        first = np.append(codes[ladders.first_lines(codes >= 0)], -1)[ladders.offer_of_line]
        caution = (
            f"its ladder joins lines that differ in {name}; say what that is with {flag('column')}, or keep "
            f"some with {flag('where')}"
        )
        cautions[caution] = np.flatnonzero((codes >= 0) & (codes != first))
    return cautions


def _doubting(table: Table, lines: Rows, ladders: _Ladders, items: ItemTable, match: Match) -> Rows:
    """With a caution where the prices look like totals, or the rates like prices."""
    breaks, values, *_ = lines.numbers.values()
    order, offer = ladders.order, ladders.offer_of_line[ladders.order]
    with np.errstate(all="ignore"):  # a number out of range is refused later
        trend = np.where(offer[1:] == offer[:-1], np.diff(breaks[order]) * np.diff(values[order]), 0)
    if _PRICES in lines.numbers:
        before, after = (ladders.lines_at(np.flatnonzero(trend > 0) + step) for step in (0, 1))
        with np.errstate(all="ignore"):
            rise = values[after] / values[before]
            slope = np.log(rise) / np.log(breaks[after] / breaks[before])
        caution = "its price rises with the quantity as a line's total would; give the price of one unit"
        return lines.cautioning({caution: after[((slope > 0.5) | (rise > 1.25)) & np.isfinite(slope)]})

    title = table.title("rate")
    mend = (
        f"if it is a price, use {flag('column', f'price={title}')}"
        if _QUANTITIES in lines.numbers
        else "check it"
    )
    lines = lines.cautioning(signs_in_a_rate(table, "rate"))
    if table.text("rate").str.contains("%").any():
        return lines
    listed = np.full(match.count + 1, np.nan)
    if "list_price" in items.table:
        listed[match.places] = items.table.numbers("list_price", Rule())[0]
    share = values / np.where(listed > 0, listed, np.nan)[match.lines]
    alone = np.append(ladders.lengths, 0)[ladders.offer_of_line] == 1
    like_prices = [
        ladders.lines_at(np.flatnonzero(trend < 0)),
        np.flatnonzero(alone & (share > 0.5) & (share <= 1) & (values > 0.2)),
    ]
    too_large = {
        line: f"{title} is {shown(values[line])}, or over 100% off; write 10% as 0.1 or, {mend}"
        for line in np.flatnonzero(values > 1).tolist()
    }
    caution = f"its {title} is taken as a share off the list price, but looks like a price; {mend}"
    return lines.rejecting(too_large).cautioning({caution: np.concatenate(like_prices)})


def _gathered(table: Table, lines: Rows, ladders: _Ladders) -> Rows:
    """One row for each offer: its breaks as lists, and the one value that its lines give each term."""
    numbers, labels, faults = {}, {}, dict(lines.errors)
    ladder = {
        key: ladders.lists(cells) for key, cells in lines.numbers.items() if key.startswith("discount.")
    }
    for key in sorted(lines.keys() - ladder.keys()):
        codes = table.encoded(key)[1]
        line = ladders.first_lines(codes >= 0)
        cells = lines.numbers.get(key, codes)
        agreed = np.append(cells[line], 0)[ladders.offer_of_line]
        for at in np.flatnonzero((codes >= 0) & (np.abs(cells - agreed) > 1e-9 * np.abs(agreed))).tolist():
            faults.setdefault(at, f"{key} differs from that on another line of this offer; give it one value")
        if key in lines.numbers:
            numbers[key] = lines.numbers[key][line]
        elif key in lines.labels:
            labels[key] = Labels(lines.labels[key].values, lines.labels[key].codes[line])
        else:
            ladder[key] = lines.lists[key].take(line)
    errors = {
        offer: f"{table.place(line)}: {reason}"
        for line, reason in sorted(faults.items(), reverse=True)
        if (offer := int(ladders.offer_of_line[line])) >= 0
    }
    offers = Rows(len(ladders.starts), numbers, ladder, labels, errors)
    return offers.cautioning({text: ladders.offers_of(where) for text, where in lines.cautions.items()})
