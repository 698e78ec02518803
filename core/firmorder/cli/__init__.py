"""The ``firmorder`` command."""

import click

from firmorder import __version__
from firmorder.cli import buyer, inspecting, listings, many_items, one_item, replay, serving
from firmorder.cli.terminal import Program


@click.group(cls=Program, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="firmorder", message="%(prog)s %(version)s")
def main() -> None:
    """Your supplier cuts the price if you commit to several orders. How many should you commit to?

    \b
    Examples:
      firmorder solve                         solve the paper's example
      firmorder example buyer > mine.toml     start a problem of your own
      firmorder solve mine.toml --set holding_rate=30%/year
      firmorder batch items.xlsx --prices prices.csv --problem mine.toml -o results.xlsx
    """


for command in (
    buyer.advise,
    buyer.track,
    serving.app,
    one_item.solve,
    many_items.batch,
    many_items.fit,
    inspecting.inspect,
    replay.replay,
    many_items.backtest,
    one_item.simulate,
    one_item.sweep,
    listings.example,
    listings.plugins,
):
    main.add_command(command)
