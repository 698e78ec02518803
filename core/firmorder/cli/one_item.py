"""The commands that work on one problem."""

import click

import firmorder as fo
from firmorder.cli.flags import Overrides, json_flag, problem_flags
from firmorder.cli.terminal import show


@click.command()
@click.argument("source", metavar="[PROBLEM]", default="paper")
@click.option("--trace", is_flag=True, help="Show the search's steps.")
@json_flag
@problem_flags
def solve(source: str, trace: bool, as_json: bool, overrides: Overrides) -> None:
    """Find the best number of orders to commit to.

    PROBLEM is a problem file, or the name of a bundled example (default: paper).
    """
    with overrides.problem(source) as problem:
        show(fo.solve(problem, trace=trace), as_json=as_json)
