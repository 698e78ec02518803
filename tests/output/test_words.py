import pytest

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
