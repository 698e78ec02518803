"""The pages in a real browser, at desk and phone widths."""

import numpy as np
import polars as pl
import pytest

import firmorder as fo
from firmorder.problem.loading import EXAMPLES

pytestmark = pytest.mark.browser

MARKUP = ["<b>bold</b> & <i>", '"><img src=x>', "</script></td><hr>", "{{ 7 * 7 }}", "W" * 300]
DESK, PHONE = 1280, 360


def catalogue(count):
    """Row 7 is an error. The last ids, suppliers and descriptions look like markup."""
    random = np.random.default_rng(0)

    def texts(usual):
        return [*map(usual, range(count - len(MARKUP))), *MARKUP]

    return pl.DataFrame(
        {
            "item": texts("P{}".format),
            "description": texts(lambda at: ("Hex bolt", "Washer")[at % 2]),
            "supplier": texts(lambda at: ("North", "South", "West")[at % 3]),
            "list_price": random.uniform(1, 900, count),
            "holding_rate": np.where(np.arange(count) == 7, -1, 0.005),
            "clause.demand_error": random.uniform(0.1, 0.6, count),
        }
    )


@pytest.fixture(scope="module")
def pages(tmp_path_factory):
    folder, contract = (
        tmp_path_factory.mktemp("pages"),
        fo.example("contract").replace(name=MARKUP[2], order_quantity="best", order_multiple=10),
    )
    shared = fo.example().replace(
        name=MARKUP[0], clause={"plugin": "take-or-pay", "term": 12, "demand_error": 0.3}
    )
    for name, count in (("small", 300), ("large", 100_000)):
        fo.solve_catalogue(catalogue(count), shared, summary=folder / f"{name}.html")
    tables = {name: EXAMPLES / f"{name}.csv" for name in ("items", "prices", "history")}
    terms = {"model.time_unit": "week", "clause": {"plugin": "take-or-pay", "term": 13}}
    fo.replay(**tables, problem=terms, summary=folder / "replay.html")
    fo.report(fo.solve(contract), folder / "report.html")
    return folder


@pytest.fixture
def visit(browser, pages):
    """Any page that logs an error, or asks for anything but itself, fails its test."""
    faults = []

    def opened(name, width=DESK, **options):
        page = browser.new_page(viewport={"width": width, "height": 800}, offline=True, **options)
        address = (pages / f"{name}.html").as_uri()
        page.on("pageerror", faults.append)
        page.on("console", lambda message: faults.append(message.text))
        page.on("request", lambda sent: sent.url.startswith((address, "data:")) or faults.append(sent.url))
        page.goto(address)
        return page

    yield opened
    for context in browser.contexts:
        context.close()
    assert not faults


def column(page, header):
    at = page.locator("#items th").all_inner_texts().index(header)
    return page.locator(f"#items tbody tr:visible td:nth-child({at + 1})").all_inner_texts()


def items(page):
    return [cell.split("\n")[0].strip() for cell in column(page, "item")]


@pytest.mark.parametrize("name", ["small", "replay", "report"])
@pytest.mark.parametrize("width", [DESK, PHONE])
def test_a_page_fits_the_screen_and_shows_its_pictures(visit, name, width):
    page = visit(name, width)
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    widths = page.locator("img, rect").evaluate_all(
        "all => all.map(one => one.getBoundingClientRect().width)"
    )
    assert max(widths) > 80


def test_errors_come_first_and_more_rows_on_request(visit):
    page = visit("small")
    assert (items(page)[0], len(items(page))) == ("P7", 50)
    while page.is_visible("#more"):
        page.click("#more")
    assert sorted(items(page)) == sorted(catalogue(300)["item"])


def test_a_heading_sorts_all_rows_by_value_in_either_direction(visit):
    page, prices = visit("small"), catalogue(300).filter(pl.col("holding_rate") > 0)["list_price"]
    for extreme, falling in ((prices.max(), True), (prices.min(), False)):
        page.get_by_role("button", name="price").press("Enter")
        shown = [float(text) for text in column(page, "price")]
        assert shown == sorted(shown, reverse=falling)
        assert 0.69 * extreme < shown[0] < 0.91 * extreme  # the paper's discounts are 10% to 30%


def test_a_search_takes_every_word_and_reaches_rows_that_are_not_shown(visit):
    page = visit("small", PHONE)
    page.fill("#search", "WASHER north p2")
    assert set(items(page)) == {f"P{at}" for at in range(3, 295, 6) if str(at).startswith("2")}
    page.fill("#search", "holding_rate")
    assert items(page) == ["P7"]
    page.fill("#search", "(.*")
    assert (items(page), page.inner_text("#count")) == ([], "No listed item matches.")


def test_text_stays_text(visit):
    page = visit("small")
    assert (page.title(), page.inner_text("h1")) == (MARKUP[0], MARKUP[0])
    for text in MARKUP:
        page.fill("#search", text)
        assert (items(page), column(page, "supplier")) == ([text], [text])
        assert page.locator("b, i, img, hr").count() == 0
    assert visit("report").inner_text("h1") == MARKUP[2]


def test_without_scripts_every_listed_row_is_shown(visit):
    assert len(items(visit("small", java_script_enabled=False))) == 300


def test_a_large_catalogue_lists_what_matters_and_says_so(visit):
    page = visit("large")
    assert "Only 5000 of the 100,000 items are listed" in page.inner_text("body")
    assert (items(page)[0], page.inner_text("#count")) == ("P7", "Showing 50 of 5,000.")
