"""What is said of rows that history serves badly, or not at all."""

import attrs
import numpy as np
import polars as pl
import pytest

import firmorder as fo
from support.histories import wide

SETTINGS = {
    "model.time_unit": "week",
    "lead_time": 1,
    "list_price": 10,
    "holding_rate": "25%/year",
    "shortage_rate": 0.5,
    "target_cycle_service": 0.95,
    "max_orders": 6,
    "discount.orders": [3],
    "discount.rates": [0.05],
    "clause.plugin": "take-or-pay",
    "clause.term": 4,
}
ITEMS = pl.DataFrame({"item": ["i0", "i1"], "order_quantity": [5.0, 5.0]})
DEMAND = np.random.default_rng(0).poisson(100, (30, 2))


@attrs.frozen
class Failing(fo.Forecaster):
    """It never answers."""

    name = "failing"

    def forecast(self, past, ahead):
        raise ValueError("no convergence")


@pytest.mark.parametrize(
    ("items", "demand", "settings", "cause"),
    [
        (ITEMS, DEMAND[:4], {}, "too little history"),
        (ITEMS, 0 * DEMAND, {}, "no demand in its history"),
        (ITEMS.with_columns(item=pl.Series(["a", "b"])), DEMAND, {}, "no history for this item"),
        (ITEMS, DEMAND, {"forecast.plugin": Failing()}, "no convergence"),
        (
            ITEMS.with_columns(order_quantity=pl.lit(None, pl.Float64)),
            DEMAND,
            {},
            "order_quantity is missing",
        ),
        (ITEMS.with_columns(order_quantity=-1), DEMAND, {}, "order_quantity is -1"),
    ],
)
def test_when_no_item_can_be_fitted_the_cause_is_named(items, demand, settings, cause):
    given = {"history": wide(demand), "settings": SETTINGS | settings}
    assert [cause in message for message in fo.solve_catalogue(items, **given)["message"]] == [True, True]
    with pytest.raises(fo.InputError, match=cause):
        fo.replay(items, **given)


def test_a_row_with_its_own_figures_needs_no_other_to_be_fitted():
    own = ITEMS.with_columns(pl.lit(0.2).alias("clause.demand_error"), demand_rate=3, forecast_error=1)
    found = fo.solve_catalogue(own, history=wide(DEMAND[:4]), settings=SETTINGS)
    assert found["status"].to_list() == ["ok", "ok"]


def test_an_item_first_seen_lately_is_forecast_if_its_zeros_are_believed():
    lines = wide(DEMAND).unpivot(index="item", variable_name="date", value_name="quantity")
    lines = lines.filter((pl.col("item") == "i1") | (pl.col("date") > "2020-w28"))
    assert "too little history: 2 weeks" in fo.fit(lines, SETTINGS, items=ITEMS)["message"][0]
    found = fo.fit(lines, SETTINGS, items=ITEMS, late_start="zero")
    assert 200 / 30 / 2 < found["demand_rate"][0] < 100
    assert "first seen only lately" in found["message"][0]
    assert found["message"][1] is None


@pytest.mark.parametrize(
    ("week", "sold", "cautioned"),
    [(79, 1000, True), (79, 0, True), (40, 1000, True), (79, 150, False), (5, 1000, False)],
)
def test_a_freak_in_the_last_year_gets_a_caution(week, sold, cautioned):
    demand = np.random.default_rng(1).poisson(100, (80, 2))
    demand[week, 1] = sold
    messages = fo.fit(wide(demand), SETTINGS)["message"].fill_null("")
    assert ["far from all its others" in message for message in messages] == [False, cautioned]
