"""A simulation's findings, beside the formula's."""

from firmorder.base.display import Block, Grid, blocks_of, counted, money, percent
from firmorder.studies.simulation.result import Simulation

_LABELS = {"fee": "fee for the term", "unused_chance": "chance of falling short"}


def findings(played: Simulation) -> list[Block]:
    comparison, spread = [], []
    for key, figure in played.estimates().items():
        label = _LABELS.get(key, key.replace("_", " "))
        text = percent if key in ("cycle_service", "fill_rate", "unused_chance") else money
        comparison.append(
            [label, text(figure.model), text(figure.mean), f"{text(figure.low)} to {text(figure.high)}"]
        )
        if percentiles := [text(x) for x in (figure.p5, figure.p50, figure.p95) if x is not None]:
            spread.append([label, *percentiles])
    overrun = played.overrun_chance
    return [
        [
            f"{counted(played.runs, 'run')} of {counted(played.contract.orders, 'order')}, with seed "
            f"{played.seed}. Costs are per order cycle."
        ],
        Grid(["", "formula", "simulated", "95% interval"], comparison, labels=1),
        Grid(["percentile", "5th", "50th", "95th"], spread, labels=1),
        []
        if overrun is None
        else [f"The chance that the commitment is not used up within max_duration is {percent(overrun)}."],
    ]


@blocks_of.register
def simulation_blocks(played: Simulation) -> list[Block]:
    remarks = [f"Warning: {text}" for text in played.warnings] + [f"Note: {text}" for text in played.notes]
    return [[played.problem.name] if played.problem.name else [], *findings(played), remarks]
