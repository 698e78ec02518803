"""What a type checker must see. ``nox -s types`` checks this; an ignore that is not needed fails."""

from typing import Any, assert_type

import polars as pl
from numpy.typing import NDArray

import firmorder as fo


class LikePandas:
    iloc = None


def tables(item: fo.Items, problem: fo.Problem) -> None:
    assert_type(item.list_price, fo.FloatArray)
    assert_type(item.list_prise, Any)  # type: ignore[attr-defined]
    assert_type(problem.item.lead_time, float)
    assert_type(fo.solve_catalogue("items.csv"), pl.DataFrame)
    assert_type(fo.solve_catalogue({"item": ["A"]}), dict[str, NDArray[Any]])
    assert_type(fo.solve_catalogue(LikePandas()), LikePandas)
    assert_type(fo.fit("sales.csv"), pl.DataFrame)
    assert_type(fo.fit("sales.csv", items=LikePandas()), LikePandas)
    assert_type(fo.sweep(problem, {}), fo.Sweep)
    assert_type(fo.simulate(fo.solve(problem)), fo.Simulation)
    assert_type(fo.backtest("sales.csv"), fo.Backtest)
    fo.solve_catalogue("items.csv", prises="prices.csv")  # type: ignore[call-overload]
