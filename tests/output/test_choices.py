"""What is said and drawn of a chosen order quantity, and of rival suppliers."""

import pytest
from matplotlib.figure import Figure

import firmorder as fo

#: The textbook's lot size. A unit costs price × (1 + Q/10,000) + 10/Q, so at 10 the best Q is 100.
LOT = {
    "order_quantity": "best",
    "order_multiple": 50,
    "demand_rate": 1000,
    "lead_time": 0,
    "forecast_error": 0,
    "list_price": 10,
    "holding_rate": 0.2,
    "fixed_cost": 10,
    "shortage_rate": 0,
    "safety_factor": 0,
    "max_orders": 1,
}


def lot(**keys):
    return fo.solve(fo.Problem(fo.Item(**LOT | keys), demand="normal"))


def test_the_quantity_is_set_against_its_neighbours():
    said = str(lot())
    assert "Order 100 units at a time: the cheapest quantity among multiples of 50." in said
    assert ["150", "1", "10.00", "10.22", "0.017"] in [line.split() for line in said.splitlines()]
    assert ["200", "1", "10.00", "10.25", "0.050"] in [line.split() for line in said.splitlines()]


def test_a_limit_that_binds_is_named():
    assert "and the least allowed.\nReorder" in str(lot(min_order_quantity=200))
    assert "and the most allowed.\nReorder" in str(lot(max_order_quantity=50))


def test_the_picture_has_each_quantity_at_its_own_cost(folder):
    *_, ax = fo.plot(lot(max_orders=2), "a.svg").figure.axes
    costs = [10 + quantity / 1000 + 10 / quantity for quantity in range(50, 301, 50)]
    assert ax.collections[0].get_array().tolist() == [pytest.approx(costs)] * 2
    assert ax.lines[0].get_xydata().tolist() == [[100, 1]]
    assert fo.plot(lot(max_order_quantity=50), "one.png", kind="quantity").get_xlim() == (25, 75)
    with pytest.raises(fo.InputError, match="set order_quantity to best"):
        fo.plot(lot(order_quantity=100), ax=Figure().subplots(), kind="quantity")


def test_a_sweep_shows_the_quantity_that_it_chose():
    lines = str(fo.sweep(LOT | {"demand": "normal"}, {"order_quantity": ["best", 70]})).splitlines()
    assert [line.split()[:2] for line in lines[:3]] == [
        ["order_quantity", "quantity"],
        ["best", "100"],
        ["70", "70"],
    ]


def test_the_winner_the_runner_up_and_the_price_to_win(cli, write, folder):
    write("items.csv", "item\nA\nB\n")
    write("prices.csv", "item,supplier,quantity,price\nA,<North>,1,9\nA,South,1,9.6\nB,South,1,4\n")
    flags = [f"--set={key}={value}" for key, value in (LOT | {"demand": "normal"}).items()]
    pages = ["--report=A=a.html", "--summary=all.html"]
    said = cli("batch", "items.csv", "--prices=prices.csv", "-o", "out.csv", *pages, *flags).stderr
    report, summary = ((folder / name).read_text(encoding="utf-8") for name in ("a.html", "all.html"))
    # On the same terms, the runner-up has only to match the price.
    for text, winner in ((said, "<North>"), (report, "&lt;North&gt;")):
        assert f"Buy from {winner}, at 9.19 a unit with all costs. The runner-up is South, at 9.80" in text
        assert "South would win at a price below 9.00, in place of 9.60, on 1 order of 100." in text
    assert "Items won: <North> 1, South 1." in said
    assert "The order quantity</h2>" in report
    for words in (">runner-up<", ">best<", "normal, for 2 items"):
        assert words in summary
