import json

import numpy as np
import polars as pl
import pytest

import firmorder as fo
from firmorder.studies.backtest import playing as backtesting
from support.histories import wide
from support.problems import FIELDS, near
from support.sweeps import sweep

WEEKLY = {"model.time_unit": "week", "lead_time": 2}
COSTS = {
    "order_quantity": 40,
    "list_price": 10,
    "holding_rate": "25%/year",
    "shortage_rate": 2,
    "max_orders": 6,
    "safety_factor": 1.5,
}


@pytest.mark.parametrize("lead", [0.4, 1, 2.5, 4])
def test_steady_demand_is_recovered(lead):
    demand = np.random.default_rng(0).negative_binomial(10, 1 / 3, (156, 200))  # mean 20, variance 60
    found = fo.fit(wide(demand), WEEKLY | {"lead_time": lead})
    assert found["demand_rate"].mean() == pytest.approx(20, rel=0.02)
    assert found["forecast_error"].mean() == pytest.approx((60 * lead) ** 0.5, rel=0.07)
    assert found["error.drift"].mean() < 0.005


def test_a_random_walk_is_recovered():
    random = np.random.default_rng(1)
    level = 1000 + np.cumsum(random.normal(0, 5, (200, 300)), axis=0)
    found = fo.fit(wide(level + random.normal(0, 10, level.shape)), WEEKLY | {"lead_time": 1})
    # The Kalman filter's steady state for a step variance of 25 under a noise variance of 100.
    variance = 100 + (25 + (25**2 + 4 * 25 * 100) ** 0.5) / 2
    assert found["forecast_error"].mean() == pytest.approx(variance**0.5, rel=0.05)
    assert found["error.drift"].mean() == pytest.approx(25 / variance, rel=0.2)
    assert np.abs(found["demand_rate"].to_numpy() - level[-1]).mean() < 7


def test_slow_movers_are_recovered():
    found = fo.fit(wide(np.random.default_rng(2).poisson(0.1, (104, 400))), WEEKLY)
    assert found["demand_rate"].mean() == pytest.approx(0.1, rel=0.05)
    assert found["forecast_error"].mean() == pytest.approx(0.2**0.5, rel=0.1)


def test_a_peak_counts_only_if_it_falls_within_the_contract():
    week = np.arange(156)[:, None] % 52
    demand = np.random.default_rng(3).poisson(np.where(week >= 48, 80, 20), (156, 50))
    before, after = (fo.fit(wide(demand[:weeks]), WEEKLY) for weeks in (144, 156))
    assert after["demand_rate"].mean() == pytest.approx(20, rel=0.05)
    assert before["demand_rate"].mean() == pytest.approx(40, rel=0.1)
    assert before["forecast_error"].mean() > 4 * after["forecast_error"].mean()


def test_time_units_convert():
    sales = wide(np.random.default_rng(4).poisson(20 + np.arange(60.0))[:, None])
    weekly, daily = (
        fo.fit(sales, {"model.time_unit": unit, "lead_time": "10 days"}) for unit in ("week", "day")
    )
    for key, factor in (("demand_rate", 7), ("forecast_error", 1), ("error.drift", 7)):
        assert daily[key][0] * factor == near(weekly[key][0])


def test_late_starts_and_early_stops():
    demand = np.random.default_rng(5).poisson(20, (80, 2))
    demand[:60, 0] = demand[50:, 1] = 0
    usual = fo.fit(wide(demand), WEEKLY)
    other = fo.fit(wide(demand), WEEKLY, late_start="zero", early_stop="unknown")
    assert usual["demand_rate"][0] == pytest.approx(20, rel=0.2)
    assert usual["demand_rate"][1] < 2
    assert "stopped early" in usual["message"][1]
    assert other["demand_rate"][1] == pytest.approx(20, rel=0.2)
    assert other["forecast_error"][0] != usual["forecast_error"][0]


def test_items_without_enough_history_get_error_rows_and_change_no_other():
    demand = np.random.default_rng(6).poisson(20, (30, 3)).astype(float)
    demand[:27, 1], demand[:, 2] = np.nan, 0
    items = {
        "item": ["i0", "i1", "i2", "new", "own"],
        "demand_rate": [None] * 4 + [20],
        "forecast_error": [None] * 4 + [7],
    }
    results = fo.solve_catalogue(
        items, WEEKLY | COSTS | {"demand_rate": 5, "forecast_error": 9}, history=wide(demand)
    )
    assert results["status"].tolist() == ["ok", "error", "error", "error", "ok"]
    assert [message.partition(" ")[2][:10] for message in results["message"][1:4]] == [
        "little his",
        "demand in ",
        "history fo",
    ]
    alone = fo.solve_catalogue({"item": ["i0"]}, WEEKLY | COSTS, history=wide(demand))
    assert alone["total_cost"][0] == results["total_cost"][0]


@pytest.mark.parametrize(
    ("swap", "column"),
    [
        ([], "error.drift"),
        (["--error", "linear"], "error.rate"),
        (["--error", "power", "--demand", "gamma"], "error.exponent"),
        (["--error", "table"], "error.factors"),
        (["--demand", "empirical"], "demand.samples"),
        (["--set", "error.rate=0.6"], "error.rate"),
    ],
)
@pytest.mark.parametrize("fitted", sweep(["fitted.csv", "fitted.xlsx"], quick=1))
def test_fit_then_batch_equals_batch_with_history(cli, write, swap, column, fitted):
    for name in ("items.csv", "prices.csv", "history.csv"):
        write(
            name,
            cli("example", name).stdout + ("UNSOLD,,1,1,1,0.01,1,0.9,2,9\n" if name == "items.csv" else ""),
        )
    shared = ["--set", "model.time_unit=week", *swap]
    cli("fit", "history.csv", "--items", "items.csv", "-o", fitted, *shared, code=1)
    cli("batch", fitted, "--prices", "prices.csv", "-o", "two.csv", code=1)
    cli(
        "batch",
        "items.csv",
        "--prices",
        "prices.csv",
        "--history",
        "history.csv",
        "-o",
        "one.csv",
        *shared,
        code=1,
    )
    one, two = pl.read_csv("one.csv"), pl.read_csv("two.csv")
    assert one.drop(FIELDS).drop("saving").equals(two.drop(FIELDS).drop("saving"))
    assert one[:5].select(FIELDS).to_numpy() == near(two[:5].select(FIELDS).to_numpy())
    assert column in (pl.read_csv if fitted.endswith("csv") else pl.read_excel)(fitted).columns


def test_empirical_gets_lead_time_sums():
    found = fo.fit(
        wide([[1], [2], [4], [8], [1], [2], [4], [8]]), WEEKLY | {"lead_time": 1.5, "demand": "empirical"}
    )
    assert json.loads(found["demand.samples"][0]) == [2, 4, 8, 8.5, 2, 4, 8]


def test_a_fitted_table_refuses_another_time_unit():
    fitted = fo.fit(wide(np.full((20, 1), 3)), WEEKLY)
    with pytest.raises(fo.InputError, match="says week"):
        fo.solve_catalogue(fitted, COSTS | {"model.time_unit": "year"})


def test_no_held_out_value_reaches_the_fit(monkeypatch):
    seen, original = [], backtesting.reorder_points
    monkeypatch.setattr(backtesting, "reorder_points", lambda *a: seen.append(original(*a)) or seen[-1])
    demand = np.random.default_rng(7).poisson(5, (90, 30)).astype(float)
    changed = demand.copy()
    changed[-12:] = 1000 * changed[-12:]
    changed[-3, 0] = np.nan
    earlier = demand.copy()
    earlier[-13] += 50
    results = [fo.backtest(wide(sales)) for sales in (demand, changed, earlier)]
    for rule in ("fitted", "textbook", "paper"):
        assert np.array_equal(seen[0][rule], seen[1][rule])
        assert not np.array_equal(seen[0][rule], seen[2][rule])
    assert results[0].rules["fitted"]["service"] > 0.9 > 0.1 > results[1].rules["fitted"]["service"]


def test_backtest_scores_by_hand():
    # Mean 2 and sd √(8/7), so the textbook's s is ⌈4 + 1.645·1.069·√2⌉ = 7. The windows are 4 and 10.
    result = fo.backtest(wide(np.array([[1, 3] * 4 + [2, 2, 5, 5]]).T), {"max_orders": 2})
    textbook = result.rules["textbook"]
    assert (textbook["service"], textbook["stock"]) == (0.5, 1.5)
    assert [order["pinball_loss"] for order in textbook["by_order"]] == near([0.05 * 3 / 5, 0.95 * 3 / 5])


@pytest.mark.parametrize("kind", ["drifting", "sparse", "short"])
def test_service_holds_on_other_kinds_of_demand(kind):
    random = np.random.default_rng(8)
    demand = {
        "drifting": random.poisson(500 * np.exp(np.cumsum(random.normal(0, 0.04, (80, 400)), axis=0))),
        "sparse": (random.random((60, 400)) < 0.07) * random.geometric(0.5, (60, 400)),
        "short": random.negative_binomial(5, 0.25, (30, 400)),
    }[kind]
    fitted = fo.backtest(wide(demand)).rules["fitted"]
    assert 0.935 < fitted["service"] < 0.985
    assert fitted["loss_ratio"] < (0.6 if kind == "drifting" else 1.05)


def test_one_rows_plugin_or_history_changes_no_other_row():
    random = np.random.default_rng(9)
    sales = wide(np.column_stack([random.poisson(20, 80), random.poisson(20 + 3 * np.arange(80))]))
    items = pl.DataFrame(
        {"item": ["i0", "new", "i1"], "demand_rate": [None, 20, None], "forecast_error": [None, 8, None]}
    )
    alone = fo.solve_catalogue(items[:2], WEEKLY | COSTS, history=sales)
    mixed = items.with_columns(pl.Series("error.rate", [None, None, 0.9]))
    together = fo.solve_catalogue(mixed, WEEKLY | COSTS, history=sales)
    assert together[:2].select(FIELDS).to_numpy() == near(alone.select(FIELDS).to_numpy())
    assert fo.fit(sales, WEEKLY, items=mixed)["error.plugin"][2].endswith("linear")


def test_history_replaces_the_problems_own_observations():
    problem = WEEKLY | COSTS | {"demand": {"plugin": "empirical", "values": [500], "weights": [1]}}
    assert fo.solve_catalogue({"item": ["i0"]}, problem, history=wide(np.full((20, 1), 3)))["reorder_point"][
        0
    ] == near(6)


def test_filling_in_an_unfitted_row_is_enough():
    fitted = fo.fit(wide(np.full((20, 1), 3)), WEEKLY, items=pl.DataFrame({"item": ["i0", "new"]}))
    mended = fitted.with_columns(pl.col("demand_rate", "forecast_error", "error.drift").fill_null(2))
    assert fo.solve_catalogue(mended, COSTS).select("status", "message").rows() == [("ok", None)] * 2
