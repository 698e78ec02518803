"""What each rule saved in a replay, and whether the chances foretold came true."""

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator, PercentFormatter

from firmorder.base.display import amount, counted, percent
from firmorder.output.pictures.canvas import BLUE, GREEN, INK, ORANGE, SKY, Canvas
from firmorder.output.words.replay import LABELS
from firmorder.output.words.risk import chance
from firmorder.studies.replay.result import Replay


def draw(replay: Replay, canvas: Canvas, kind: str | None) -> Axes:
    if kind or canvas.given is not None:
        return (chances if kind == "chances" else savings)(replay, canvas)
    above, below = canvas.stacked([3.6, 3.3])
    first = savings(replay, above)
    chances(replay, below)
    return first


def savings(replay: Replay, canvas: Canvas) -> Axes:
    (ax,) = canvas.panels(1, 1, 3.6)
    places, totals = range(len(replay.rules)), replay.rules.values()
    ax.barh(places, [total["discount"] for total in totals], 0.6, color=GREEN, label="discounts earned")
    ax.barh(places, [-total["fee"] for total in totals], 0.6, color=ORANGE, label="fees paid")
    ax.plot([total["net_saving"] for total in totals], places, "D", color=INK, label="net saving")
    ax.axvline(0, color=INK, lw=0.8)
    ax.set_yticks(
        places,
        [f"{LABELS[rule]}\n{percent(total['saved_share'])} of spend" for rule, total in replay.rules.items()],
        fontsize="small",
    )
    ax.get_yticklabels()[0].set_fontweight("bold")
    ax.invert_yaxis()
    ax.use_sticky_edges = False
    ax.xaxis.set(major_locator=MaxNLocator(5), major_formatter=FuncFormatter(lambda value, _: amount(value)))
    ax.set_xlabel("money, against no commitment")
    ax.set_title(
        f"{counted(replay.items, 'item')} over {counted(replay.hidden_periods, 'hidden ' + replay.period)}",
        fontsize="medium",
    )
    canvas.legend([ax], (3, 3))
    return ax


def chances(replay: Replay, canvas: Canvas) -> Axes:
    (ax,) = canvas.panels(1, 1, 3.3)
    for shift, key, colour, label in (
        (-0.2, "unused_chance", SKY, "foretold"),
        (0.2, "unused_share", BLUE, "happened"),
    ):
        shares = [band[key] for band in replay.bands]
        bars = ax.bar([at + shift for at in range(len(shares))], shares, 0.38, color=colour, label=label)
        ax.bar_label(bars, [chance(share) for share in shares], fontsize="x-small", padding=2)
    ax.set_xticks(
        range(len(replay.bands)), [counted(band["items"], "item") for band in replay.bands], fontsize="small"
    )
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.margins(y=0.12)
    ax.set(xlabel="firmorder's contracts, from the safest to the riskiest", ylabel="not used up in time")
    ax.set_ylim(0, max(ax.get_ylim()[1], 0.05))
    canvas.legend([ax], (2, 2))
    return ax
