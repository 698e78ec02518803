import html
import logging
import re

import numpy as np
import polars as pl
import pytest
from scipy import stats

import firmorder as fo
from firmorder.problem.loading import EXAMPLES
from firmorder.studies.summary import summary_of
from support.histories import Latest, wide

#: Demand is certain, so that the sums can be done by hand. Holding and shortage are free.
SHARED = {
    "order_quantity": 10,
    "demand_rate": 10,
    "lead_time": 1,
    "demand": "poisson",
    "holding_rate": 0,
    "shortage_rate": 0,
    "safety_factor": 0,
    "max_orders": 4,
    "discount": {"orders": [4], "rates": [0.2]},
}
ITEMS = """item,Vendor,list_price,clause.plugin,clause.term,clause.demand_error
sure,North,100,take-or-pay,6,0
short,North,200,take-or-pay,3.8,0
open,,1000,,,
bad,South,-1,,,
"""


def text_of(path):
    page = re.sub(r"<(style|script)>.*?</\1>", "", path.read_text(encoding="utf-8"), flags=re.DOTALL)
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", page)).split())


def test_the_totals_by_hand(write, folder):
    # sure: 60 units at 20 off. short: 38 units at 40 off, less 2 unused at 160. open: 40 units at 200 off.
    fo.solve_catalogue(write("items.csv", ITEMS), SHARED, summary="s.html")
    page = text_of(folder / "s.html")
    for words in (
        f"Money committed {40 * (80 + 160 + 800):,}",
        f"Expected saving {1200 + 1200 + 8000:,} {10_400 / (6000 + 7600 + 40_000):.1%}",
        "after expected fees of 320",
        "If demand falls short 320",
        "1 item that could not be solved",
        "not priced for 1 item with no term",
        "under 1% 1 item 0 1,200 50% or more 1 item 320 1,200",
        "(not named) 32,000 8,000 0 0 1 North 9,600 2,400 320 320 2 All 41,600 10,400 320 320 3",
        "take-or-pay, for 2 items",
    ):
        assert words in page
    assert re.findall(
        r'<tr class="(\w+)"><td class="text" data-key="(\w+)"', (folder / "s.html").read_text()
    ) == [
        ("error", "bad"),
        ("caution", "short"),  # it is sure not to be used up
        ("ok", "open"),
        ("ok", "sure"),
    ]


def test_the_command_gives_the_same_totals_and_protects_its_inputs(cli, write):
    flags = ["--set=" + pair for pair in ("discount.orders=[4]", "discount.rates=[0.2]")]
    flags += [f"--set={key}={value}" for key, value in SHARED.items() if key != "discount"]
    command = ["batch", write("items.html", ITEMS), "-o", "out.csv", *flags]
    said = cli(*command, "--summary=s.html", code=1).stderr
    for words in ("10,400.00 over", "expected fees of 320.00", "Wrote out.csv and s.html."):
        assert words in said
    assert "also an input" in cli(*command, "--summary=items.html", code=2).stderr
    assert "two outputs" in cli(*command, "--summary=s.html", "--report=sure=s.html", code=2).stderr


@pytest.mark.parametrize("term", [4.2, 5, 5.5, 7])
def test_a_rare_large_fee_is_shown_as_a_risk(folder, term):
    clause = {"plugin": "take-or-pay", "term": term, "demand_error": 0.2}
    problem = SHARED | {"list_price": 100, "min_orders": 4, "clause": clause}
    results = fo.solve_catalogue({"item": ["A"]}, problem, summary="s.html")
    demands = stats.gamma(25, scale=10 * term / 25).ppf((np.arange(20_000) + 0.5) / 200_000)
    worst_tenth = 80 * np.maximum(40 - demands, 0).mean()
    shown = float(re.search(r"If demand falls short ([\d.]+)", text_of(folder / "s.html"))[1])
    if results["unused_chance"][0] <= 0.1:
        assert results["bad_year_fee"][0] == 0
        assert shown == pytest.approx(worst_tenth, rel=2e-3)
        said = re.search(r"it averages ([\d.]+\d)", str(fo.solve(fo.example().replace(problem))))
        assert float(said[1]) == pytest.approx(80 * (40 - demands[demands < 40]).mean(), rel=2e-3)
    else:
        assert max(results["expected_fee"][0], results["bad_year_fee"][0]) - 0.01 < shown < worst_tenth


def test_with_no_clause_the_risk_is_not_shown_as_zero(folder):
    fo.solve_catalogue({"list_price": [100]}, SHARED | {"model.time_unit": "month"}, summary="s.html")
    page = text_of(folder / "s.html")
    assert "Not priced No term was given. 2,400.00 is committed beyond the first orders" in page
    assert "under 0.5 1 item 2,400.00 800.00" in page  # four months, in years
    assert "bad year" not in page


@pytest.mark.parametrize("items", [{"list_price": [-1, -2]}, {"list_price": [5, 6], "max_orders": [1, 1]}])
def test_a_page_with_nothing_solved_or_nothing_saved(folder, items):
    solved = sum(fo.solve_catalogue(items, SHARED, summary="s.html")["status"] == "ok")
    assert f"for {solved} of 2 items" in text_of(folder / "s.html")


def test_what_the_run_assumed_is_on_the_page_and_the_logger_is_left_as_it_was(folder, caplog):
    tables = {name: EXAMPLES / f"{name}.csv" for name in ("items", "prices", "history")}
    settings = {"model.time_unit": "week", "max_orders": 5}
    fo.solve_catalogue(**tables, settings=settings, summary="s.html")
    page = text_of(folder / "s.html")
    assert "History: 5 items" in page
    assert "max_orders cells overrule" in page
    assert (caplog.records, logging.getLogger("firmorder").level) == ([], logging.NOTSET)


def test_a_large_catalogue_counts_all_and_lists_what_matters():
    count, random = 14_000, np.random.default_rng(1)
    prices = np.where(np.arange(count) % 2, random.uniform(1, 100, count), -1)
    items = pl.DataFrame({"list_price": prices, "supplier": random.integers(0, 80, count)})
    summary = summary_of(fo.solve_catalogue(items, SHARED), None)
    committed = np.sort(32 * prices[prices > 0])[::-1]
    assert summary.total.committed == pytest.approx(committed.sum())
    assert summary.listed["status"].to_list() == ["error"] * 2500 + ["ok"] * 2500
    assert summary.listed["committed"][2500:].to_list() == pytest.approx(committed[:2500])
    assert (len(summary.suppliers), summary.other_suppliers.label) == (50, 30)
    for groups in (summary.bands, [*summary.suppliers, summary.other_suppliers]):
        assert sum(group.committed for group in groups) == pytest.approx(committed.sum())


def test_a_replay_adds_what_would_have_happened(folder):
    # 10 a week was certain, so 3 orders at 9 fit in the term. Then 40, 22 and 70 came; i3 has a gap.
    sales = np.array(
        [[10.0] * 4] * 8 + [[10, 10, 10, np.nan], [10, 10, 20, 1], [10, 2, 20, 1], [10, 0, 20, 1]]
    )
    problem = SHARED | {
        "list_price": 10,
        "discount": {"orders": [3], "rates": [0.1]},
        "clause": {"plugin": "take-or-pay", "term": 4},
        "demand": "auto",
        "forecast": Latest(share=0),
        "model.time_unit": "week",
    }
    items = {"item": ["i0", "i1", "i2", "i3"], "fee": ["a carried column"] * 4}
    fo.replay(items, problem, history=wide(sales), summary="s.html")
    page = text_of(folder / "s.html")
    for words in (
        "for 3 of 4 items",
        "Money committed 810.00",
        "Expected saving 120.00",
        "Not used up in time 33.3%",
        "Net saving 60.00 4.5% of a spend of 1,320.00",
        "Fees paid 72.00 0.00 was expected",
        "hindsight",
        "see blanks= i0",  # the row in error comes first, with no figures
        "i1 270.00 40.00 -50.00 72.00",
    ):
        assert words in page


def test_the_leaders_are_the_six_largest_and_each_has_something_at_stake():
    items = {"item": list("abcdefghi"), "list_price": range(1, 10), "max_orders": [4] * 8 + [1]}
    for rows, leaders in ((slice(None), "hgfedc"), (slice(6, None), "hg")):
        summary = summary_of(fo.solve_catalogue(pl.DataFrame(items)[rows], SHARED), None)
        assert "".join(leader.label[0] for leader in summary.leaders) == leaders
