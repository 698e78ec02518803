import json

import attrs
import numpy as np
import polars as pl
import pytest

import firmorder as fo
from support.histories import Latest, wide
from support.problems import near

SHARED = {
    "model.time_unit": "week",
    "lead_time": 1,
    "order_quantity": 10,
    "list_price": 10,
    "holding_rate": 0,
    "shortage_rate": 0,
    "safety_factor": 0,
    "max_orders": 8,
    "discount.orders": [3, 6],
    "discount.rates": [0.1, 0.2],
    "clause.plugin": "take-or-pay",
    "clause.term": 4,
}
#: Each item has sold 10 a week for certain, so 3 orders fit in the term. Then 40, 22 and 70 come.
CERTAIN = SHARED | {"forecast": Latest(share=0)}
SALES = np.array([[10.0] * 3] * 8 + [[10, 10, 10], [10, 10, 20], [10, 2, 20], [10, 0, 20]])
ITEMS = {"item": ["i0", "i1", "i2"]}
CHOSEN = ["orders", "order_quantity", "term_demand", "unused_chance", "expected_fee", "without_clause_orders"]


def test_every_rule_by_hand():
    found = fo.replay(ITEMS, CERTAIN, history=wide(SALES))
    by_hand = {  # discounts on 132 units, fees at the contract's price, and contracts not used up
        "model": (132, 9 * 8, 1),
        "no_commitment": (0, 0, 0),
        "deepest_tier": (264, 8 * (20 + 38), 2),
        "without_clause": (264, 8 * (20 + 38), 2),
        "hindsight": (40 + 0 + 140, 0, 0),
    }
    for rule, (discount, fee, unused) in by_hand.items():
        expected = [discount, fee, discount - fee, (discount - fee) / 1320, unused / 3]
        assert list(found.rules[rule].values()) == near(expected)
    assert (found.spend, found.unused_chance, found.fitted_periods, found.hidden_periods) == (1320, 0, 8, 4)
    rows = found.table.select("orders", "actual_demand", "left_unused", "net_saving", "hindsight_orders")
    assert rows.to_numpy() == near(np.array([[3, 40, 0, 40, 3], [3, 22, 8, -50, 1], [3, 70, 0, 70, 6]]))
    assert "saved 60.00 on a spend of 1320.00 (4.5%), after fees of 72.00" in str(found)


def test_the_least_commitment_may_itself_pay_a_fee():
    found = fo.replay({"item": ["i1"]}, CERTAIN | {"min_orders": 3}, history=wide(SALES))
    assert found.rules["no_commitment"]["fee"] == near(72)
    assert found.rules["deepest_tier"]["net_saving"] == near(22 - (8 * 38 - 72))
    assert "Even that commitment paid fees" in str(found)


@attrs.frozen(kw_only=True)
class Flat(fo.TermClause):
    """One charge for any shortfall."""

    def fee(self, demand, commitment):
        return 5.0 + 0 * demand


@pytest.mark.parametrize(
    ("clause", "fee"), [({"plugin": "billback"}, 22 * 2 + 40 * 1), ({"plugin": Flat}, 10)]
)
def test_any_clause_is_played(clause, fee):
    problem = CERTAIN | {"clause.plugin": clause["plugin"]}
    assert fo.replay(ITEMS, problem, history=wide(SALES)).rules["deepest_tier"]["fee"] == near(fee)


@pytest.mark.parametrize("skip", [0, 7])
def test_changing_the_hidden_periods_changes_no_forecast(skip):
    demand = np.random.default_rng(0).poisson(np.geomspace(1, 30, 12), (90, 12)).astype(float)
    cut, items = 90 - 12 - skip, {"item": [f"i{at}" for at in range(12)]}
    changed, earlier = demand.copy(), demand.copy()
    changed[cut:] = changed[cut:, ::-1] * 50
    changed[cut:, 0], changed[cut + 1, 1] = 0, np.nan
    earlier[cut - 1] += 20
    problem = SHARED | {"clause.term": 12}
    same, other, moved = (
        fo.replay(items, problem, history=wide(sales), skip_last=skip).table
        for sales in (demand, changed, earlier)
    )
    assert same.select(CHOSEN[:-1]).equals(other.select(CHOSEN[:-1]))
    assert (same["term_demand"] != moved["term_demand"]).all()
    assert same["actual_demand"].to_list() == demand[cut : cut + 12].sum(axis=0).tolist()
    assert "blanks within the hidden term" in other["message"][1]
    batch = fo.solve_catalogue(pl.DataFrame(items), problem, history=wide(demand[:cut]))
    assert same.select(CHOSEN[:-1]).equals(batch.select(CHOSEN[:-1]))


@pytest.mark.parametrize("seed", range(3))
def test_no_rule_beats_hindsight_and_the_rows_add_up(seed):
    random = np.random.default_rng(seed)
    demand = random.poisson(10 * np.exp(np.cumsum(random.normal(0, 0.15, (30, 40)), axis=0)))
    items = {
        "item": [f"i{at}" for at in range(40)],
        "clause.rate": random.random(40),
        "max_orders": random.integers(1, 9, 40),
    }
    found = fo.replay(items, SHARED, history=wide(demand))
    for row, rate, most in zip(found.rows, items["clause.rate"], items["max_orders"], strict=True):
        came = row["actual_demand"]
        paid = [
            (8 if n >= 6 else 9 if n >= 3 else 10) * (came + rate * max(10 * n - came, 0))
            for n in range(1, most + 1)
        ]
        assert row["net_saving"] == pytest.approx(paid[0] - paid[row["orders"] - 1], abs=1e-9)
        assert row["hindsight_net_saving"] == pytest.approx(paid[0] - min(paid), abs=1e-9)
    assert found.rules["model"]["net_saving"] == near(found.table["net_saving"].sum())
    assert sum(band["items"] * band["unused_chance"] for band in found.bands) == near(
        40 * found.unused_chance
    )


def test_one_rows_term_changes_no_other_row():
    sales = wide(np.random.default_rng(1).poisson(10, (40, 3)))
    mixed = fo.replay(ITEMS | {"clause.term": [4, 12, 38]}, SHARED, history=sales)
    assert mixed.rows[0] == fo.replay({"item": ["i0"]}, SHARED, history=sales).rows[0]
    assert mixed.rows[1]["actual_demand"] == sum(sales.row(1)[-12:])
    assert "hiding 38 needs 44" in mixed.rows[2]["message"]
    assert (mixed.items, mixed.left_out) == (2, 1)


def test_a_term_between_whole_periods_is_in_proportion():
    found = fo.replay({"item": ["i0"]}, CERTAIN | {"clause.term": "30 days"}, history=wide(SALES))
    assert (found.hidden_periods, found.rows[0]["actual_demand"]) == (4, near(300 / 7))


def test_the_winning_offer_is_played_at_the_quantity_chosen():
    prices = {
        "item": ["i1"] * 4,
        "supplier": ["dear", "dear", "bound", "bound"],
        "quantity": [1, 30, 1, 30],
        "price": [10, 9.9, 10, 9],
        "clause.plugin": ["none", "none", None, None],
    }
    problem = {key: value for key, value in CERTAIN.items() if not key.startswith("discount.")}
    problem |= {"order_quantity": "best", "order_multiple": 5, "max_order_quantity": 15, "fixed_cost": 1}
    (row,) = fo.replay({"item": ["i1"]}, problem, history=wide(SALES), prices=prices).rows
    assert (row["supplier"], row["order_quantity"], row["orders"], row["fee"]) == ("bound", 15, 2, near(72))
    prices["price"][1] = 8
    (row,) = fo.replay({"item": ["i1"]}, problem, history=wide(SALES), prices=prices).rows
    assert (row["supplier"], row["fee"], row["net_saving"]) == ("dear", 0, near(44))


def test_typed_demand_may_have_seen_the_future():
    with pytest.warns(fo.FirmorderWarning, match="demand_rate: what is typed"):
        fo.replay(ITEMS | {"demand_rate": [10, None, None]}, CERTAIN, history=wide(SALES))


@pytest.mark.parametrize(
    ("changes", "keywords", "words"),
    [
        ({"clause.plugin": "none"}, {}, "needs a term; set clause.plugin"),
        ({"clause.term": None}, {}, "needs a term"),
        ({"clause.term": 0}, {}, "clause.term is 0"),
        ({"clause.rate": 50}, {}, "clause.rate is 50"),
        ({"clause.term": 1e14}, {}, "too little history: 12 weeks"),
        ({}, {"skip_last": 3}, "hiding 7 needs 13; shorten clause.term or skip_last"),
        ({}, {"skip_last": -1}, "from 0 up"),
        ({}, {"skip_last": 10**30}, "too little history"),
        ({}, {"history": None}, "both items and history"),
    ],
)
def test_refusals(changes, keywords, words):
    with pytest.raises(fo.InputError, match=words):
        fo.replay(ITEMS, CERTAIN, settings=changes, **{"history": wide(SALES)} | keywords)


def test_the_command(cli, write, folder):
    write("items.csv", "item,note\ni0,=1+1\ni1,\ni2,\nnew,\n")
    write("sales.csv", wide(SALES).write_csv())
    line = ["replay", "items.csv", "--history", "sales.csv", *(f"--set={k}={v}" for k, v in SHARED.items())]
    printed = cli(*line, "--json", "-o", "rows.csv", "--plot", "replay.svg", code=1)
    found = json.loads(printed.stdout)
    assert found == fo.replay("items.csv", SHARED, history="sales.csv").to_dict()
    assert found["rules"]["hindsight"]["net_saving"] == near(180)
    assert "no history for this item" in printed.stderr
    assert pl.read_csv("rows.csv")["actual_demand"].to_list() == [40, 22, 70, None]
    assert "fees paid" in (folder / "replay.svg").read_text()
    assert cli(*line, "-o", "-", code=1).stdout.startswith("item,status,message,orders")
    assert "standard output" in cli(*line, "--json", "-o", "-", code=2).stderr
    assert "sales.csv" in cli(*line, "-o", "sales.csv", code=2).stderr


def test_the_picture_draws_the_totals():
    from matplotlib.figure import Figure

    found = fo.replay(ITEMS, CERTAIN, history=wide(SALES))
    ax = fo.plot(found, ax=Figure().subplots())
    assert [bar.get_width() for bar in ax.containers[1]] == near([-72, 0, -464, -464, 0])
    ax = fo.plot(found, ax=Figure().subplots(), kind="chances")
    assert [bars[0].get_height() for bars in ax.containers] == near([0, 1 / 3])


def test_an_offer_with_too_long_a_term_leaves_its_rivals_standing():
    prices = {
        "item": ["i1"] * 4,
        "supplier": ["long", "long", "short", "short"],
        "quantity": [1, 30, 1, 30],
        "price": [10, 5, 10, 9],
        "clause.term": [50, None, None, None],
    }
    problem = {key: value for key, value in CERTAIN.items() if not key.startswith("discount.")}
    (row,) = fo.replay({"item": ["i1"]}, problem, history=wide(SALES), prices=prices).rows
    assert (row["supplier"], row["actual_demand"], row["fee"]) == ("short", 22, near(72))
    assert "long" in row["message"]
    assert "too little history" in row["message"]
