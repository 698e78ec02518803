"""The command that shows how a table is read."""

from typing import Any

import click

import firmorder as fo
from firmorder.cli.flags import json_flag
from firmorder.cli.headings import Headed
from firmorder.cli.reading import reading_flags
from firmorder.cli.terminal import UNUSABLE_INPUT, show


@click.command(cls=Headed)
@click.argument("file")
@click.option("--kind", metavar="KIND", help="items, prices, history, agreements, contracts or purchases.")
@click.option("--items", metavar="FILE", help="The items, whose ids help to find the column of ids.")
@click.option("--problem", metavar="FILE", help="A problem file, whose [reading] table is to apply.")
@json_flag
@reading_flags
def inspect(
    file: str,
    kind: str | None,
    items: str | None,
    problem: str | None,
    as_json: bool,
    reading: dict[str, Any],
) -> None:
    """Show how a table is read.

    It lists what is left open, and prints the [reading] table that remembers your answers.

    \b
    Examples:
      firmorder inspect sales.csv
      firmorder inspect ledger.xlsx --sales negative --where 'Movement Type=261'
    """
    found = fo.inspect(file, problem, kind=kind, items=items, **reading)
    show(found, as_json=as_json)
    if found.error:
        click.get_current_context().exit(UNUSABLE_INPUT)
