import re
import warnings
from html.parser import HTMLParser

import attrs
import matplotlib
import numpy as np
import pytest
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

import firmorder as fo
from firmorder_plugins.stock.paper import Paper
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


def test_the_parts_panel_shows_changes_that_add_up_to_the_total(folder):
    best = fo.solve(paper())
    parts = lines(fo.plot(best, "a.svg").figure.axes[1])
    assert list(parts["purchase"].get_ydata()) == [0] * 6 + [-100] * 4 + [-200] * 2
    changes = sum(np.array(line.get_ydata()) for line in parts.values())
    assert changes == pytest.approx([c.total_cost - best.curve[0].total_cost for c in best.curve], abs=1e-9)


def test_every_named_curve_is_in_the_legend_and_looks_unlike_the_rest():
    best, ax = fo.solve(paper()), Figure().subplots()
    ax.plot([1], [1200], color="grey", label="_hidden")
    names = ["_base", *"abcdefghijk"]
    for name in names:
        fo.plot(best, ax=ax, label=name)
    assert [text.get_text() for text in ax.get_legend().texts][::2] == names
    assert len({(lines(ax)[name].get_color(), lines(ax)[name].get_linestyle()) for name in names}) == 12


def test_forty_lines_of_a_sweep_are_told_apart():
    swept = fo.sweep(paper(), {"demand": ["poisson", "gamma"], "fixed_cost": range(40)})
    ax = fo.plot(swept, ax=Figure().subplots(), kind="lines")
    assert len({(line.get_color(), line.get_marker()) for line in ax.lines}) == 40


def test_a_title_takes_an_installed_font_that_has_its_letters(folder, monkeypatch):
    # matplotlib ships this font, which has script letters that its usual one lacks.
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: [font_manager.findfont("STIXGeneral")])
    with warnings.catch_warnings(action="error"):
        warnings.simplefilter("ignore", DeprecationWarning)  # an old matplotlib's, of a new pyparsing
        figure = fo.plot(fo.solve(paper(name="part \U0001d49c")), "a.png").figure
        figure.savefig("again.png")
    assert figure.texts[0].get_fontfamily()[-1] == "STIXGeneral"


def test_letters_that_no_font_has_get_one_warning(cli, monkeypatch):
    monkeypatch.setattr(font_manager, "findSystemFonts", list)
    said = cli("solve", "--set=name=육각 볼트", "--plot=a.png").stderr
    assert (said.count("\n"), "no installed font" in said) == (1, True)


def test_a_clause_adds_its_part_and_the_picture_of_its_risk(folder):
    _, parts, risk = fo.plot(fo.solve(fo.example("contract")), "a.svg").figure.axes
    assert "clause" in lines(parts)
    demand, saving = lines(risk)["net saving"].get_data()
    fee_of_one_order = 20 * np.maximum(100 - demand, 0)
    assert saving == pytest.approx(2.4 * demand - 18.8 * np.maximum(800 - demand, 0) + fee_of_one_order)
    outline = risk.collections[0].get_paths()[0].vertices
    assert outline[outline[:, 1].argmax(), 0] == pytest.approx(1320 * (1 - 0.35**2), abs=8)  # a gamma's mode
    with pytest.raises(fo.InputError, match=r"clause\.plugin"):
        fo.plot(fo.solve(paper()), "a.svg", kind="risk")


@pytest.mark.parametrize("error", [0, 1e-9, 10])
def test_the_risk_is_drawn_for_any_uncertainty(error):
    best = fo.solve(fo.example("contract").replace({"clause.demand_error": error}))
    ax = fo.plot(best, ax=Figure().subplots(), kind="risk")
    assert np.isfinite([*ax.get_xlim(), *ax.get_ylim()]).all()
    assert ax.collections or lines(ax)["demand, taken as certain"].get_xdata()[0] == 1320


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
        "the item is dropped",
        "Lost sales",
    ):
        assert words in "".join(page.text)


def test_a_report_survives_a_simulation_that_is_refused(folder):
    fo.report(fo.solve(paper(order_quantity=0.001)), "r.html")
    assert "No simulation was run" in (folder / "r.html").read_text(encoding="utf-8")


def test_the_report_prices_the_clause_and_says_what_its_plugins_assume(folder):
    @attrs.frozen
    class Carbon(Paper):
        """Each cycle pays a carbon levy."""

        def other_cost(self, *_):
            return 7.0

    best = fo.solve(fo.example("contract"), stock=Carbon())
    fo.report(best, "r.html")
    page = Page((folder / "r.html").read_text(encoding="utf-8"))
    text = "".join(page.text)
    assert len(page.addresses) == 5  # the icon, and two pictures at two widths
    for words in ("falling short is 11.5%", "not needed within the term", "pays a carbon levy"):
        assert words in text
    assert not re.search("is dropped|Lost sales", text)
    assert re.search(r"clause +other +total", str(best))


def test_where_the_least_commitment_is_best_the_risk_has_no_saving_to_draw():
    best = fo.solve(fo.example("contract").replace({"clause.rate": 1, "clause.demand_error": 1}))
    ax = fo.plot(best, ax=Figure().subplots(), kind="risk")
    assert (best.orders, list(lines(ax)), list(ax.get_yticks())) == (1, ["committed: 100 units"], [])


def test_only_a_picture_with_nowhere_to_go_opens_a_pyplot_figure(folder):
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    pyplot.close("all")
    fo.plot(fo.solve(paper()), "a.svg", kind="total")
    assert pyplot.get_fignums() == []
    figure = fo.plot(fo.solve(paper()), kind="total").figure
    assert [pyplot.figure(number) for number in pyplot.get_fignums()] == [figure]
    pyplot.close("all")


def test_of_two_fonts_with_the_letters_the_sans_serif_is_taken(folder, monkeypatch):
    # Both have these arrows, which the serif font that is asked for lacks.
    fonts = [font_manager.findfont(name) for name in ("STIXGeneral", "DejaVu Sans")]
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: fonts)
    with matplotlib.rc_context({"font.family": "cmb10"}):
        figure = fo.plot(fo.solve(paper(name="part ⇄")), "a.svg", kind="total").figure
    (title,) = figure.findobj(lambda artist: isinstance(artist, Text) and "⇄" in artist.get_text())
    assert title.get_fontfamily()[-1] == "DejaVu Sans"
