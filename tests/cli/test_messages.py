"""Help is under headings, and a remark is made only where it bears on the decision."""

import re
import shlex

import pytest

from firmorder.cli import main


def test_help_has_every_command_under_its_readers(cli):
    buyers, rest = cli("--help").stdout.split("For buyers:")[1].split("For researchers:")
    assert "\n  advise " in buyers
    assert "\n  solve " in rest
    assert set(re.findall(r"^  (\w+)  ", buyers + rest, re.MULTILINE)) == set(main.commands)


@pytest.mark.parametrize("name", main.commands)
def test_help_has_every_flag_once(cli, name):
    flags = [p.opts[-1] for p in main.commands[name].params if p.opts[-1].startswith("--")]
    listed = re.findall(r"^  (?:-\w, )?(--[\w-]+)", cli(name, "--help").stdout, re.MULTILINE)
    assert sorted(listed) == sorted([*flags, "--help"])


@pytest.mark.parametrize(
    "prices",
    [
        "item,quantity,price,Crcy\nA,1000,12,EUR\nA,1000,9,USD\n",
        "item,quantity,price,Currency\nA,1000,12,€\nA,1000,9,$\n",
        "item,quantity,price\nA,1000,€12\nA,1000,$9\n",
    ],
)
def test_mixed_currencies_give_a_flag_that_works_when_pasted(cli, write, prices):
    items = write("items.csv", "item,demand_rate,list_price\nA,400/month,13\n")
    command = "advise", items, "--prices", write("prices.csv", prices), "-o", "-"
    flag = re.search(r"--where \S+=\w+", cli(*command, code=1).stderr)[0]
    assert ",1000.0,12.0," in cli(*command, *shlex.split(flag)).stdout


@pytest.mark.parametrize(("late", "is_said"), [(2, True), (38, False)])
def test_late_starts_are_mentioned_only_where_they_are_the_exception(cli, write, late, is_said):
    rows = [f"i{at}," + ",".join(["0" if at < late else "9"] * 20 + ["9"] * 20) for at in range(40)]
    history = write(
        "sales.csv", "\n".join(["item," + ",".join(f"2024-W{w:02}" for w in range(1, 41)), *rows])
    )
    said = cli("fit", history, "--set", "lead_time=1", "--set", "model.time_unit=week", "-o", "-").stderr
    assert ("--late-start zero" in said) == is_said


def test_a_quote_that_is_given_to_solve_is_sent_to_advise(cli):
    assert "use advise" in cli("solve", "quote", code=2).stderr
