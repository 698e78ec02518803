"""What a quoted price means: for how many units it is, in which currency, and when it holds."""

import datetime
import logging
import math
import re
from collections.abc import Mapping
from itertools import product

import attrs
import numpy as np
import polars as pl

from firmorder.base.arrays import BoolArray, FloatArray, IntArray
from firmorder.base.display import counted
from firmorder.base.errors import InputError, flag, prefixed, shown, warn
from firmorder.base.notation import read_number
from firmorder.reading.ids import Match
from firmorder.reading.layout.headers import COUNT_WORDS, CURRENCY, listing, price_units_in
from firmorder.reading.layout.selection import Condition
from firmorder.reading.layout.table import RowErrors, Table, encode
from firmorder.reading.values.dates import TIME_OF_DAY, days_of, read_dates

log = logging.getLogger("firmorder")

#: M may be a thousand or a metre.
_NOT_PER_UNIT = re.compile(r"(?i)(?:/|\bper) ?m\b|\b(?:cents?|ct|pence)\b")


def spelt(text: str) -> tuple[str, ...]:
    """Each word may have alternatives, of which one may be empty: ``valid to|until |date``."""
    phrases = (product(*(word.split("|") for word in phrase.split())) for phrase in text.split(", "))
    return tuple("".join(words) for phrase in phrases for words in phrase)


#: The usual headers of each key, best first.
SPELLINGS = {
    "supplier": spelt(
        "vendor, supplier|vendor name, supplier|vendor id|code|no|number|#|account, distributor, seller, "
        "lieferant, fournisseur, proveedor, 공급업체, 거래처, 仕入先"
    ),
    "per": spelt(
        "price|pricing unit, price|priced|cost per, |price per qty|quantity, price|pricing qty|quantity, "
        "price base|basis |qty|quantity, base quantity, preiseinheit, peinh, kpein"
    ),
    "pack": spelt(
        "pack|case size|qty|quantity, case pack, box|carton qty|quantity, |uom conversion factor, vpe, "
        "units|qty|quantity|pieces|pcs per|/ pack|case|box|carton, qty per unitofmeasure|uom"
    ),
    "currency": spelt(
        "|price|supplier|vendor currency |code|id|key|isocode, crcy, curr|ccy|cur |code, währung, waers, "
        "devise, moneda, 통화"
    ),
    "valid_from": spelt(
        "valid|effective from|since |date, |valid|validity|effective|price start|starting|begin date, "
        "date start|from, from|effective date, validity start, gültig ab"
    ),
    "valid_to": spelt(
        "valid|effective|good to|until|till|upto|through|thru |date, "
        "|valid|validity|effective|price end|ending date, date end|to, to date, "
        "expiry|expires|expiration |date|on, exp date, validity end, gültig bis"
    ),
}

_SINGLES = re.compile(r"(?:per |/)?(?:e|ea|each|pcs?|pieces?|units?|items?|nos?|st|stk|stück|개|[-–—])\.?")
_COUNT = re.compile(
    r"(?:[a-z]+ of |per |[/x] ?)?(\d+(?:[.,' ]\d+)*)(?: ?([^\W\d]+)\.?)?(?: ?(?:/|per) ?[a-z]+)?"
)
#: A count is followed by no word but one for pieces or a pack. C and K alone may be a case and a kilo.
_WEIGHED = re.compile(r"(?i)\d ?(?!pc|piece|unit|ea|st|pack|pk|ct|count|doz|dz)[^\W\d]|^[ck]$")
_UNIT_WORDS = {
    **dict.fromkeys(("dzn", "dutzend", "dtz", "douzaine", "douzaines", "docena", "docenas"), "dozen"),
    **dict.fromkeys(
        (
            "u",
            "un",
            "pce",
            "c62",
            "h87",
            "stck",
            "pièce",
            "pièces",
            "unité",
            "unités",
            "ud",
            "unidad",
            "unidades",
        ),
        "each",
    ),
}
_SIGNS = {
    "$": "USD",
    "US$": "USD",
    "€": "EUR",
    "£": "GBP",
    "¥": "JPY",
    "₩": "KRW",
    "₹": "INR",
    "RMB": "CNY",
    "EURO": "EUR",
}
#: What systems write for no date: a year that is far off, as text or as a spreadsheet's count of days.
_NO_END = re.compile(
    r"(?i).*\b(?:2[2-9]\d\d|[3-9]\d{3}|000[01]|1753|1899|1900)\b.*|9{4}\d{4}|[7-9]\d{4}|2958465"
    r"|0+|[-–—]|open|none|never|n/?a"
)


def _as_date(given: datetime.date | str | None) -> datetime.date:
    if isinstance(given, datetime.date):
        return datetime.date(given.year, given.month, given.day)
    try:
        return datetime.date.today() if given is None else datetime.date.fromisoformat(given)
    except (ValueError, TypeError):
        raise InputError(f"{flag('as-of', shown(given))}: write a date like 2025-12-31") from None


def _as_rates(given: Mapping[str, float | str] | None) -> dict[str, float]:
    rates = {}
    for code, rate in (given or {}).items():
        try:
            rates[_code(code)] = float(rate)
        except (ValueError, TypeError):
            rates[_code(code)] = math.nan
        if not 0 < rates[_code(code)] < math.inf:
            raise InputError(
                f"the exchange rate for {code} is {shown(rate)}; give what one {code} costs in your "
                f"currency, as in {flag('exchange', 'GBP=1.27')}"
            )
    return rates


def _codes(texts: pl.Series) -> pl.Series:
    codes = texts.str.normalize("NFKC").str.to_uppercase().str.strip_chars_end(".").replace(_SIGNS)
    return codes.set(codes.str.contains(r"\d[.,]\d").fill_null(False), None)  # Cur may be a current price


def _code(text: str) -> str:
    return _SIGNS.get(text.strip().upper(), text.strip().upper())


@attrs.frozen
class Market:
    """The day on which prices must hold, and what one unit of each foreign currency costs."""

    as_of: datetime.date = attrs.field(default=None, converter=_as_date)
    exchange: dict[str, float] = attrs.field(default=None, converter=_as_rates)


@attrs.frozen(eq=False)
class Factor:
    """What each line is multiplied by, the lines where that is unknown, and those where it is in doubt."""

    values: FloatArray | float = 1.0
    errors: RowErrors = attrs.Factory(dict)
    cautions: Mapping[str, IntArray] = attrs.Factory(dict)


def scaled(values: FloatArray, times: FloatArray | float, over: FloatArray | float) -> FloatArray:
    return values if np.all(times == over) else values * times / over


def signs_in_a_rate(table: Table, key: str) -> dict[str, IntArray]:
    """A caution on the rows where a share is written as money."""
    if (marks := table.currency_marks(key)) is None:
        return {}
    caution = f"its {table.title(key)} has a currency sign, but is taken as a share of the price; check it"
    return {caution: np.flatnonzero(marks.is_not_null().to_numpy())}


def bare_percentages(table: Table, key: str) -> dict[str, IntArray]:
    """A caution on the rows where 25 stands under a header such as ``Holding %``."""
    if not re.search(r"(?i)%|percent|pct", table.title(key)):
        return {}
    bare = table.text(key).str.contains(r"^\s*[1-9][\d.,]*\s*$").fill_null(False).to_numpy()
    caution = f"its {table.title(key)} has no % sign, so 1 is taken as 100%; write 25% or 0.25"
    return {caution: np.flatnonzero(bare)}


def units_priced(table: Table, price: str) -> Factor:
    """For how many units each price is, by the column ``per`` or else by the price's own header."""
    if stated := price_units_in(table.title(price)):
        log.info(f"{table.source}: {table.title(price)} is divided by {stated:,}.")
        return Factor(stated)
    if "per" not in table and _NOT_PER_UNIT.search(table.title(price)):
        caution = (
            f"its {table.title(price)} is taken as whole money for one unit; if it is for a thousand, or in "
            "cents, add a column per with 1000 or 100"
        )
        return Factor(cautions={caution: np.arange(len(table))})
    if "per" in table and len(table.encoded("per")[0]) > 1:
        counts, prices = (table.trimmed(name).cast(pl.Float64, strict=False) for name in ("per", price))
        if counts.count() and counts.equals(prices):
            log.info(f"{table.source}: {table.title('per')} repeats the price, and is not used.")
            return Factor()
    return counts_in(table, "per", f"{table.title(price)} is divided by it")


def counts_in(table: Table, key: str, effect: str) -> Factor:
    """A column of counts such as ``100``, ``per 1,000`` or ``box of 12``. An empty cell or 0 is 1."""
    if key not in table:
        return Factor()
    distinct, codes = table.encoded(key)
    counts, errors, cautions = np.ones(len(distinct) + 1), {}, {}
    for code, text in enumerate(distinct):
        said = f"{table.title(key)} is {shown(text)!r}"
        if (count := _count_in(text.lower())) is not None and (key == "pack" or count % 1 == 0):
            counts[code] = count or 1
        elif text.startswith("#"):
            errors[code] = f"{said}; give a number of units, such as 100"
        else:
            cautions[f"{said}, which is taken as one unit; if it is more, give the plain number"] = (
                codes == code
            )
    values = counts[codes]
    if np.any(values != 1):
        log.info(
            f"{table.source}: {table.title(key)} is read as {key}, so {effect} on "
            f"{counted(np.sum(values != 1), 'line')} ({flag('column', f'{key}=')} ignores it)."
        )
    return Factor(
        values, _by_line(errors, codes), {text: np.flatnonzero(at) for text, at in cautions.items()}
    )


def _count_in(text: str) -> float | None:
    if _SINGLES.fullmatch(text):
        return 1
    if (match := _COUNT.fullmatch(text)) and (written := read_number(match[1])):
        count = max(written.values.values())  # a count of 1,000 or 1.000 is a thousand
        return count * COUNT_WORDS.get(match[2], 1)
    return COUNT_WORDS.get(text.removeprefix("per ").removeprefix("/"))


def units_in(table: Table, name: str) -> FloatArray:
    """How many units each line's unit of measure is, or NaN for one such as ``BOX`` or ``25 kg``."""
    distinct, codes = table.encoded(name)
    texts = [re.sub(r"(?i)\(s\)|(?<=dozen)s", "", text).lower() for text in distinct.str.normalize("NFKC")]
    counts = [None if _WEIGHED.search(text) else _count_in(_UNIT_WORDS.get(text, text)) for text in texts]
    return np.asarray(np.array([*counts, None], dtype=float)[codes])


def _by_line(reasons: Mapping[int, str], codes: IntArray) -> RowErrors:
    lines = np.flatnonzero(np.isin(codes, list(reasons))).tolist() if reasons else []
    return {line: reasons[int(codes[line])] for line in lines}


def currencies(table: Table, price: str) -> tuple[list[str], IntArray] | None:
    """The currencies named in a column, in the prices or in their header, and each line's, or -1."""
    named = table.currency_marks(price)
    if "currency" in table:
        named = table.trimmed("currency") if named is None else table.trimmed("currency").fill_null(named)
    words = re.findall(r"[^\W\d_]*\$|[^\W\d_]+|\S", table.title(price))
    header = [*filter(CURRENCY.fullmatch, words), *filter(re.compile("[A-Z]{3}").fullmatch, words)]
    if named is None and header:
        named = pl.repeat(header[0], len(table), eager=True)
    if named is None:
        return None
    codes, line = encode(named, _codes)
    return codes.to_list(), line


def currency_in(text: str) -> str | None:
    """The currency beside one number."""
    found = CURRENCY.search(text)
    return _code(found[0]) if found else None


def exchange_rates(table: Table, price: str, item: IntArray, live: BoolArray, market: Market) -> Factor:
    """What turns each line's money into the run's. Two currencies are never compared as they are."""
    codes, line = currencies(table, price) or ([], item[:0])
    if unmet := [code for code in market.exchange if code not in codes and market.exchange[code] != 1]:
        warn(f"{table.source}: has no price in {listing(unmet)}, so {flag('exchange')} is not used for it")
    if not codes:
        return Factor()
    line = np.where(live, line, -1)
    in_use = [codes[at] for at in np.unique(line[line >= 0])]
    rated = {code: market.exchange[code] for code in in_use if code in market.exchange}
    unrated = [code for code in in_use if code not in rated]
    if rated:
        rates = ", ".join(f"{code} at {shown(rate)}" for code, rate in rated.items())
        log.info(f"{table.source}: prices are converted from {rates}.")
    factors = np.array([*(rated.get(code, 1.0) for code in codes), 1.0])[line]
    if not unrated or (len(unrated) == 1 and 1 not in market.exchange.values()):
        if unrated and ("currency" in table or rated):
            log.info(f"{table.source}: {unrated[0]} is taken as the run's currency.")
        return Factor(factors)

    if market.exchange:
        reasons = {
            codes.index(code): f"{code} has no exchange rate; add {flag('exchange', f'{code}=RATE')}, with a "
            f"rate of 1 if it is your own, or use {Condition('currency', (code,), True).advised()}"
            for code in unrated
        }
        return Factor(factors, _by_line(reasons, line))
    warn(
        f"{table.source}: mixes {listing(unrated)}, which are not converted; keep to one with "
        f"{Condition('currency', (unrated[0],)).advised()}, "
        f"or give rates with {flag('exchange', f'{unrated[1]}=RATE')}"
    )
    return Factor(factors, _mixed(codes, line, item))


def _mixed(codes: list[str], line: IntArray, item: IntArray) -> RowErrors:
    """Every line of an item that is quoted in two currencies."""
    named = (line >= 0) & (item >= 0)
    low, high = np.full(item.max() + 2, len(codes)), np.full(item.max() + 2, -1)
    np.minimum.at(low, item[named], line[named])
    np.maximum.at(high, item[named], line[named])
    reasons = {
        at: f"this item is priced in both {codes[low[at]]} and {codes[high[at]]}; convert one with "
        f"{flag('exchange', f'{codes[high[at]]}=RATE')}, or keep to "
        f"{Condition('currency', (codes[low[at]],)).advised()}"
        for at in np.flatnonzero(low < high).tolist()
    }
    return _by_line(reasons, item)


def unlike_list_prices(table: Table, items: Table, match: Match, market: Market) -> dict[str, IntArray]:
    """A caution on the lines whose item gives its list price in another currency than they come to."""
    columns = (name for title in ("currency", *SPELLINGS["currency"]) for name in items.titled(title))
    name = next(columns, None) if "price" in table else None
    if name is None or (quoted := currencies(table, "price")) is None:
        return {}
    (codes, line), (own_codes, row) = quoted, encode(items.trimmed(name), _codes)
    own = np.full(match.count + 1, -1)
    own[match.places] = row
    cautions = {}
    for at, of_item in np.unique([line, own[match.lines]], axis=1).T.tolist():
        if min(at, of_item) < 0 or not re.fullmatch("[A-Z]{3}", own_codes[of_item]):
            continue
        code, listed = codes[at], own_codes[of_item]
        if market.exchange.get(listed, 1) != 1:
            text = f"its own figures are in {listed} and are not converted, unlike its ladder; convert them"
        elif code != listed and code not in market.exchange:
            text = f"it is in {listed} but its ladder in {code}; use {flag('exchange', f'{code}=RATE')}"
        else:
            continue
        cautions[text] = np.flatnonzero((line == at) & (own[match.lines] == of_item))
    return cautions


def validity(
    table: Table, market: Market, order: str | None
) -> tuple[BoolArray, FloatArray | None, RowErrors]:
    """Which lines hold on the day, the day from which each does, and those whose dates cannot be read."""
    keys = [key for key in ("valid_from", "valid_to") if key in table]
    if not keys:
        return np.ones(len(table), dtype=bool), None, {}
    written = (text for key in keys for text in table.encoded(key)[0])
    texts = [text for text in written if not _NO_END.fullmatch(re.sub(TIME_OF_DAY, "", text))]
    today = market.as_of.toordinal()

    def judged(order: str | None) -> tuple[BoolArray, FloatArray, RowErrors]:
        spans = dict(zip(texts, map(days_of, read_dates(texts, order)[0]), strict=True))
        ends = np.repeat([[-np.inf], [np.inf]], len(table), axis=1)
        errors: RowErrors = {}
        for key in keys:
            (distinct, codes), side = table.encoded(key), int(key == "valid_to")
            days = [span[side] if (span := spans.get(text)) else ends[side, 0] for text in distinct]
            ends[side] = np.array([*days, ends[side, 0]])[codes]
            unread = {
                code: f"{table.title(key)} is {shown(text)!r}; write a date like 2025-12-31, or nothing"
                for code, text in enumerate(distinct)
                if text in spans and spans[text] is None
            }
            errors |= _by_line(unread, codes)
        return (ends[0] <= today) & (today <= ends[1]), ends[0], errors

    with prefixed(f"{table.source}: "):
        try:
            live, start, errors = judged(order)
        except InputError:  # 01/02/2021 has passed whichever way it is read
            (live, start, errors), (other, *_) = judged("day-first"), judged("month-first")
            if errors or not np.array_equal(live, other):
                raise
    log.info(
        f"{table.source}: by {' and '.join(map(table.title, keys))}, {live.sum():,} of "
        f"{counted(len(table), 'line')} hold on {market.as_of} ({flag('as-of')})."
    )
    return live, start if "valid_from" in table else None, errors
