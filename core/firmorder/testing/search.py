"""Checks of a search, on made-up costs with level stretches, ties and several valleys."""

from collections.abc import Iterator

import numpy as np

from firmorder.base.arrays import TIE, BoolArray, FloatArray
from firmorder.interfaces.search import Objective, SearchStrategy
from firmorder.testing.probes import insist


def objectives() -> Iterator[tuple[Objective, FloatArray]]:
    """Each objective, with its true costs (infinite where n is not on offer)."""
    random = np.random.default_rng(0)
    for orders, count in ((1, 3), (2, 20), (3, 40), (12, 100), (40, 100), (200, 40), (1500, 12)):
        for unimodal in (True, False):
            yield _objective(random, orders, count, unimodal)


def _objective(
    random: np.random.Generator, orders: int, count: int, unimodal: bool
) -> tuple[Objective, FloatArray]:
    shape = (orders, count)
    price = 100 + orders - np.cumsum(random.random(shape) < 0.15, axis=0, dtype=float)
    stock = np.cumsum(random.integers(0, 3, shape) * (random.random(shape) < 0.7), axis=0)
    bound = price + stock / 4
    shortage = np.maximum(random.integers(0, orders + 1, count) - stock, 0) * random.choice(
        [0.25, 1, 3], count
    )
    costs: FloatArray = bound + (shortage if unimodal else random.integers(0, 8, shape))
    first, last = np.sort(random.integers(0, orders, (2, count)), axis=0)
    n = np.arange(orders)[:, None]
    offered = ((n >= first) & (n <= last)) | (np.arange(count) % 2 == 0)
    objective = Objective(
        offered=offered,
        price=price,
        bound=np.where(offered, bound, np.inf),
        evaluate=lambda n, item: costs[n - 1, item],
        unimodal=lambda: np.full(count, unimodal),
    )
    return objective, np.where(offered, costs, np.inf)


def costed(plugin: SearchStrategy, objective: Objective) -> BoolArray:
    plugin.search(objective)
    seen = np.zeros(objective.offered.shape, dtype=bool)
    seen[objective.costed().n - 1, objective.costed().item] = True
    return seen


def answers(plugin: SearchStrategy, like: SearchStrategy) -> FloatArray:
    return costed(plugin, _objective(np.random.default_rng(0), 40, 100, False)[0]).astype(float)


def costs_a_candidate_for_every_item(plugin: SearchStrategy) -> None:
    for objective, _ in objectives():
        found = costed(plugin, objective).any(axis=0)
        insist(
            found,
            "an item was left with no n costed; call objective.cost() for each, even with one n on offer",
        )


def proof_agrees_with_brute_force(plugin: SearchStrategy) -> None:
    for objective, costs in objectives():
        claimed = np.asarray(plugin.is_exact(objective), dtype=bool)
        missed = (costs <= costs.min(axis=0) * (1 + TIE)) & ~costed(plugin, objective)
        insist(
            ~(missed & claimed),
            "is_exact() claims proof, but n = {n} has the least cost and was never costed; cost every n that "
            "could win or tie, or claim less",
            n=np.arange(1, len(costs) + 1)[:, None],
        )


CHECKS = (costs_a_candidate_for_every_item, proof_agrees_with_brute_force)
