import inspect

import pytest

import firmorder as fo
from firmorder.interfaces.kinds import KINDS
from support.problems import near, paper


@pytest.mark.parametrize("call", [fo.Problem, fo.solve])
def test_every_kind_has_a_keyword(call):
    assert set(KINDS) <= set(inspect.signature(call).parameters)


def test_simulate_takes_a_solution_and_swaps():
    expected = fo.simulate(paper(demand="poisson"), runs=20).to_dict()
    assert fo.simulate(fo.solve(paper(), demand="poisson"), runs=20).to_dict() == expected
    assert fo.simulate(paper(), demand="poisson", runs=20).to_dict() == expected
    assert fo.simulate(paper(), demand="poisson", registry=fo.Registry(), runs=20).to_dict() == expected
    with pytest.raises(fo.InputError, match="Did you mean 'demand'"):
        fo.simulate(paper(), demands="poisson")


def test_a_sweep_takes_labelled_plugins():
    candidates = {"lumps": fo.as_demand({0: 0.8, 10: 0.2}), "plain": "poisson"}
    rows = fo.sweep(paper(), {"demand": candidates}).rows
    assert [row["demand"] for row in rows] == ["lumps", "plain"]
    expected = [fo.solve(paper(), demand=demand).total_cost for demand in candidates.values()]
    assert [row["total_cost"] for row in rows] == near(expected)
