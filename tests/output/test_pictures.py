import re
from html.parser import HTMLParser

import pytest
from matplotlib.figure import Figure

import firmorder as fo
from support.problems import paper


def lines(ax):
    return {line.get_label(): line for line in ax.lines}


def test_cost_and_its_parts_on_given_axes():
    best, ax = fo.solve(paper()), Figure().subplots()
    assert fo.plot(best, ax=ax) is ax
    drawn = lines(ax)
    for part in ("total", "purchase", "holding", "shortage"):
        assert list(drawn[part].get_ydata()) == [getattr(c, f"{part}_cost") for c in best.curve]
    assert list(drawn["best: 2 orders at 1226.70"].get_xdata()) == [2]
    assert [text.get_text() for text in ax.texts] == ["at 90.00", "at 80.00", "at 70.00"]


def test_stock_path_obeys_the_policy():
    drawn = lines(fo.plot(fo.simulate(paper(), orders=11, runs=2), ax=Figure().subplots()))
    on_hand, position = drawn["on hand"].get_ydata(), drawn["on hand and on order"].get_ydata()
    assert 0 <= on_hand.min() < 34.175 < position.max() <= 44.175
    assert {round(gap) % 10 for gap in position - on_hand} == {0}
    assert drawn["reorder point, 34.17"].get_ydata()[0] == pytest.approx(34.175)


def test_heat_map_cells_follow_their_keys_even_when_rows_are_ranked():
    sweep = fo.sweep(paper(), {"order_quantity": [20, 5], "holding_rate": [0.1, 0.2, 0.3]})
    image = fo.plot(sweep, ax=Figure().subplots()).images[0].get_array()
    assert image[2, 0] == pytest.approx(fo.solve(paper(order_quantity=20)).cost_per_unit)


@pytest.mark.parametrize(
    "command",
    [["solve", r"--set=name=$\bad{$"], ["simulate", "--runs=2"], ["sweep", "--vary=demand=poisson,gamma"]],
)
def test_files(cli, folder, command):
    cli(*command, "--plot", "a.png")
    cli(*command, "--plot", "a.svg")
    assert (folder / "a.png").read_bytes().startswith(b"\x89PNG")
    assert b"<svg" in (folder / "a.svg").read_bytes()
    assert ".png or .svg" in cli(*command, "--plot", "a.bmp", code=2).stderr


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.addresses, self.text = set(), [], []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.addresses += [value for key, value in attributes if key in ("src", "srcset", "href")]

    def handle_data(self, data):
        self.text.append(data)


def test_the_report_is_self_contained_and_keeps_text_as_text(cli, folder):
    cli("solve", "--set", 'name=<b>&"', "--report", "r.html")
    source = (folder / "r.html").read_text(encoding="utf-8")
    page = Page(source)
    assert page.text.count('<b>&"') == 2
    assert not page.tags & {"b", "script"}
    assert all(address.startswith("data:") for address in page.addresses)
    assert not re.search(r"https?://|url\(|@import", source)
    for words in (
        "Commit to 2 orders",
        "69.50",
        "can rise to",
        "95% interval",
        "order_quantity",
        "Jung and Kim's",
    ):
        assert words in "".join(page.text)


def test_a_report_survives_a_simulation_that_is_refused(folder):
    fo.report(fo.solve(paper(order_quantity=0.001)), "r.html")
    assert "No simulation was run" in (folder / "r.html").read_text(encoding="utf-8")
