import json
import pickle

import pytest

import firmorder as fo
from support.problems import near, paper


@pytest.fixture
def text(cli):
    return cli("example", "paper").stdout


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("order_quantity = 10", "", "order_quantity is missing; give"),
        ("holding_rate", "holding_rte", "Did you mean 'holding_rate'"),
        ("lead_time = 0.2", "lead_time = -1", "lead_time is -1; it must be at least 0"),
        ("demand_rate = 10", "demand_rate = 0", "demand_rate is 0; it must be greater than 0"),
        ("list_price = 100", "list_price = inf", "list_price is inf; give a finite number"),
        ("list_price = 100", "list_price = nan", "list_price is nan"),
        ("list_price = 100", "list_price = true", "list_price is True; give a number"),
        ("list_price = 100", 'list_price = "ten"', "list_price is 'ten'; give a number"),
        ("list_price = 100", 'list_price = "5%"', "not a percentage"),
        ("max_orders = 12", "max_orders = 1.5", "whole number"),
        ("max_orders = 12", "max_orders = 1000000000000", "at most 10000"),
        ("max_orders = 12", "max_orders = 12\nmin_orders = 13", "min_orders is 13, above"),
        ("max_orders = 12", "max_orders = 12\ntarget_fill_rate = 0.9", "keep one service rule"),
        ("safety_factor = 1.95", "target_fill_rate = 95", "write 95% as 0.95"),
        ("forecast_error = 3", "forecast_error = 1", "raise forecast_error, or choose"),
        ("forecast_error = 3", "", "forecast_error is missing"),
        ("lead_time = 0.2", 'lead_time = "3 weeks"', "model.time_unit is not set"),
        ("lead_time = 0.2", 'lead_time = "3/week"', "takes a length of time"),
        ("[demand]", '[demand]\nplugin = "poison"', "Did you mean 'poisson'"),
        ("[demand]", "[demnad]", "Did you mean 'demand'"),
        ("rate = 0.5", "exponent = 0.5", "set error.plugin to power"),
        ('prefer = "longest"', 'prefer = "long"', "Did you mean 'longest'"),
        ('prefer = "longest"', "whole_units = 1", "true or false"),
        ("[item]", "", "put a line with [item]"),
        ("[0.1, 0.2, 0.3]", "[0.1, 0.2,", "not valid TOML"),
    ],
)
def test_bad_input_names_the_file_the_key_and_the_mend(cli, write, text, old, new, words):
    result = cli("solve", write("bad.toml", text.replace(old, new)), code=2)
    assert result.stdout == ""
    assert "bad.toml" in result.stderr
    assert words in result.stderr


def test_absent_file(cli):
    assert "no such file or example" in cli("solve", "absent.toml", code=2).stderr
    with pytest.raises(ValueError, match="cannot be read"):
        fo.load("absent.toml")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp949"])
def test_windows_files_read_like_clean_ones(write, text, encoding):
    saved = text.replace("Table 1", "메모리").replace("\n", "\r\n")
    assert fo.load(write("p.toml", saved, encoding)) == paper(name="Jung and Kim (2001), 메모리")


def test_a_path_is_relative_to_the_file(write, text):
    write("sub/seen.csv", "0\n1\n5\n")
    problem = fo.load(
        write("sub/p.toml", text.replace("[demand]", '[demand]\nplugin = "empirical"\nfile = "seen.csv"'))
    )
    assert (
        fo.solve(problem).curve == fo.solve(paper(demand={"plugin": "empirical", "samples": [0, 1, 5]})).curve
    )


def test_set_and_swap_flags(cli):
    def solved(*flags):
        return json.loads(cli("solve", "--json", *flags).stdout)

    assert solved("--set", "discount.rates=[0.1, 0.2, .6]")["unit_price"] == 40
    assert solved("--error", "power", "--set", "error.exponent=0")["tied"] == [11, 12]
    assert solved("--discount", "step") == solved()  # the same plugin keeps its options
    assert solved("--set", "target_cycle_service=95%")["reorder_point"] == 12
    assert "keep one" in cli("solve", "--set=target_fill_rate=0.9", "--set=safety_factor=1", code=2).stderr
    assert "KEY=VALUE" in cli("solve", "--set", "holding_rate", code=2).stderr


def test_time_units():
    problem = paper(
        {"model.time_unit": "day"}, lead_time="3 weeks", holding_rate="25%/year", demand_rate="120/month"
    )
    item = problem.item
    assert (item.lead_time, item.holding_rate, item.demand_rate) == near(
        (21, 0.25 / 365.25, 120 * 12 / 365.25)
    )
    assert pickle.loads(pickle.dumps(problem)).replace({"model.time_unit": "week"}).item.lead_time == near(3)


def test_the_answer_does_not_depend_on_the_time_unit():
    weekly, yearly = (
        fo.solve(fo.example("buyer").replace({"model.time_unit": unit})) for unit in ("week", "year")
    )
    assert (yearly.orders, yearly.total_cost, yearly.duration) == near(
        (weekly.orders, weekly.total_cost, weekly.duration * 7 / 365.25)
    )


def test_problems_and_results_are_frozen():
    problem = fo.example()
    for owner, key in ((problem, "name"), (problem.item, "lead_time"), (fo.solve(problem), "orders")):
        with pytest.raises(AttributeError):
            setattr(owner, key, 1)
