"""The (s, Q) policy with lost sales under continuous review, run for many contracts at once."""

import attrs
import numpy as np

from firmorder.analysis.simulation.process import Process
from firmorder.base.arrays import NEAR, FloatArray, snap


@attrs.frozen(eq=False)
class Policy:
    """One contract. ``dispersion`` holds demand's variance over its mean, for each of its orders."""

    reorder_point: float
    order_quantity: float
    lead_time: float
    lead_time_sd: float
    dispersion: FloatArray

    @property
    def most_outstanding(self) -> int:
        return int(snap(self.reorder_point / self.order_quantity)) + 1

    @property
    def warm_up(self) -> int:
        """The fewest deliveries before the contract starts; each run adds up to half as many."""
        return 4 + 4 * self.most_outstanding


@attrs.frozen(eq=False)
class Totals:
    """Over each run's contract."""

    duration: FloatArray
    stock_held: FloatArray
    lost_sales: FloatArray
    short_cycles: FloatArray


def play(
    policy: Policy, process: Process, runs: int, path: list[tuple[float, float, float]] | None = None
) -> Totals:
    """A cycle runs from one delivery to the next, and a contract starts with a delivery in steady state.

    ``path``, if given, is filled with the first run's time, stock on hand and inventory position.
    """
    s, quantity, orders = policy.reorder_point, policy.order_quantity, len(policy.dispersion)
    random, crumb = process.random, NEAR * policy.order_quantity
    totals = np.zeros((4, runs))
    run = np.arange(runs)
    # Starting at random among the deliveries keeps bursts of orders from falling in step with the contract.
    cycle = -policy.warm_up - random.integers(0, policy.warm_up // 2, runs)
    on_hand = np.full(runs, (np.floor(snap(s)) if process.discrete else s) + quantity)
    outstanding, short = np.zeros(runs), np.zeros(runs, dtype=bool)
    wait = np.full((runs, policy.most_outstanding + 1), np.inf)
    finest = np.inf if path is None else orders * quantity / process.rate / 600

    while len(run):
        lanes, counts = np.arange(len(run)), cycle >= 0
        dispersion = policy.dispersion[np.maximum(cycle, 0)]
        next_in = wait.argmin(axis=1)
        until_delivery = wait[lanes, next_in]
        stocked = on_hand > 0
        level = np.where(stocked, np.minimum(on_hand + outstanding * quantity - s, on_hand), np.inf)
        # Long enough that the level is usually reached, short enough that few halvings find the moment.
        span = np.minimum(until_delivery, 2 * (level + dispersion) / process.rate)
        if path is not None and counts[0]:
            path.append((totals[0, 0], on_hand[0], on_hand[0] + outstanding[0] * quantity))
            span = np.minimum(span, finest)
        time, demand, area = process.advance(level, span, dispersion)

        lost = np.where(demand > on_hand + crumb, demand - on_hand, 0.0)
        held = stocked * (on_hand * time - area)
        on_hand = np.where(on_hand > demand + crumb, on_hand - demand, 0.0)
        short |= lost > 0
        delivered = time >= until_delivery
        totals[:, run] += counts * np.array([time, held, lost, short & delivered])
        if path is not None and counts[0]:
            path.append((totals[0, 0], on_hand[0], on_hand[0] + outstanding[0] * quantity))

        wait -= time[:, None]
        wait[lanes[delivered], next_in[delivered]] = np.inf
        on_hand += delivered * quantity
        outstanding -= delivered
        cycle += delivered
        short &= ~delivered
        while len(low := np.flatnonzero(on_hand + outstanding * quantity <= s + max(crumb, 1e-12 * s))):
            wait[low, wait[low].argmax(axis=1)] = _lead_times(policy, random, len(low))
            outstanding[low] += 1

        if not (going := cycle < orders).all():
            run, cycle, short, wait = run[going], cycle[going], short[going], wait[going]
            on_hand, outstanding = on_hand[going], outstanding[going]
    return Totals(*totals)


def _lead_times(policy: Policy, random: np.random.Generator, count: int) -> FloatArray:
    """Gamma-distributed and independent, so a later order may arrive first."""
    mean, sd = policy.lead_time, policy.lead_time_sd
    if sd <= 1e-9 * mean or mean == 0:
        return np.full(count, mean)
    return random.gamma((mean / sd) ** 2, sd * sd / mean, count)
