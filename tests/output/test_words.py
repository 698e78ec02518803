import re

import pytest
from scipy import stats

import firmorder as fo
from firmorder.base.display import percent
from support.problems import paper


def test_the_decision_comes_first_in_plain_words(cli):
    lines = cli("solve", "paper-as-printed").stdout.splitlines()
    assert lines[2] == "Commit to 11 orders: 110 units over 1.1 time units, at 70.00 each."
    assert lines[5].startswith("It saves 184.95 a cycle (19.2%)")  # 963.04 − 778.09
    assert [line.split()[:2] for line in lines if line.startswith("best")] == [["best", "11"]]


def test_a_long_curve_is_shortened_on_screen_only():
    best = fo.solve(paper(max_orders=10_000))
    assert len(best.curve) == 10_000
    assert len(str(best).splitlines()) < 40


def test_trace_follows_table_1():
    halving = fo.solve(paper(), trace=True).trace[0]
    assert (halving["a"], halving["b"], halving["m"]) == (1, 6, 4)
    assert (halving["TC(m-1)"], halving["TC(m)"]) == pytest.approx((1281, 1353), rel=0.01)


def test_a_name_stays_text():
    best = fo.solve(paper(name="<i>\x1b[2J[bold]"))
    assert str(best).startswith(r"<i>\x1b[2J[bold]")
    assert "<i>" not in best._repr_html_()


def test_service_is_never_rounded_up_to_certainty():
    assert [percent(share) for share in (0.9416, 0.9996, 0.999999, 1)] == [
        "94.2%",
        "99.96%",
        ">99.99%",
        "100%",
    ]


def test_a_clause_is_said_in_a_buyers_words():
    # 800 units are committed at 37.60 in place of 40, and half the price is lost on each one unused.
    demand = stats.gamma(1 / 0.35**2, scale=1320 * 0.35**2)
    unused = demand.expect(lambda units: 800 - units, ub=800)
    best = fo.solve(fo.example("contract"))
    for words in (
        f"chance of falling short is {demand.cdf(800):.1%}",
        f"is {18.8 * unused:.2f}, with {unused:.1f} units unused",
        f"one in ten, the fee is {18.8 * (800 - demand.ppf(0.1)):.2f} or more",
        f"below {18.8 * 800 / (18.8 + 2.4):.0f} units",
        f"{(best.curve[0].total_cost - best.total_cost) * 13.2:.2f} over the term",
    ):
        assert words in str(best)
    header, row = (
        line.split() for line in str(best).splitlines() if line.startswith(("best", "      orders"))
    )
    cells = dict(zip(header, row[1:], strict=True))
    assert (cells["unused"], cells["clause"]) == (f"{unused:.1f}", f"{18.8 * unused / 13.2:.2f}")


def test_with_no_clause_nothing_is_said_of_one():
    said = str(fo.solve(paper())) + str(fo.sweep(paper(), {"holding_rate": [0.1]}))
    assert not re.search("clause|unused|chance|fee|other", said)


def test_a_sweep_shows_the_clause_beside_an_error():
    lines = str(fo.sweep(fo.example("contract"), {"min_orders": [8, 99]})).splitlines()
    assert "unused  chance  clause cost" in lines[0]
    assert (lines[1].split()[4:7], lines[2].split()) == (["16.4", "11.5%", "23.32"], ["99", "error"])


def test_a_flat_price_is_not_called_a_reason_to_commit():
    flat = fo.example("buyer").replace({"discount.quantities": [1], "discount.prices": [12.5]})
    said = str(fo.solve(flat.replace({"model.shortage": "first"})))
    assert "There is no discount to sign for" in said
    assert not re.search("Commit to|It saves|next tier", said)
    assert "Commit to 1 order" in str(fo.solve(flat))


def test_a_report_lists_a_range_only_for_an_input_that_matters(folder):
    fo.report(fo.solve(paper()), "report.html")
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert "changes the recommendation: lead time, forecast error." in page
    assert "any change gives 1 order" in page  # at the paper's error rate, 1 and 2 orders tie
