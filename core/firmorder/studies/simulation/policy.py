"""The (s, Q) policy, run for many contracts at once."""

import attrs
import numpy as np

from firmorder.base.arrays import NEAR, FloatArray, snap
from firmorder.studies.simulation.process import Process


@attrs.frozen(eq=False, kw_only=True)
class Policy:
    """One contract. ``dispersion`` holds demand's variance over its mean, for each of its orders."""

    reorder_point: float
    order_quantity: float
    demand_rate: float
    lead_time: float
    lead_time_sd: float
    review_period: float
    demand_waits: bool
    dispersion: FloatArray

    @property
    def most_outstanding(self) -> int:
        """A limit if sales are lost. If demand waits there is none, and this is a high but usual number."""
        units = self.reorder_point
        if self.demand_waits:
            mean, dispersion = self.demand_rate * (self.lead_time + self.review_period), self.dispersion.max()
            units = mean + 2 * np.sqrt(mean * dispersion) + 2 * dispersion
        return int(snap(units / self.order_quantity)) + 1

    @property
    def warm_up(self) -> int:
        """The fewest deliveries before the contract starts."""
        return 4 + 4 * self.most_outstanding

    @property
    def stagger(self) -> int:
        """The most that a run adds to those, so that bursts of orders are not in step with the contract."""
        burst = min(self.demand_rate * self.review_period / self.order_quantity, self.most_outstanding)
        return self.warm_up // 2 + int(20 * burst)


@attrs.frozen(eq=False)
class Totals:
    """Over each run's contract. Stock held and demand waiting are in units × time."""

    duration: FloatArray
    stock_held: FloatArray
    demand_waiting: FloatArray
    shortage: FloatArray
    short_cycles: FloatArray


def play(
    policy: Policy, process: Process, runs: int, path: list[tuple[float, float, float]] | None = None
) -> Totals:
    """A cycle runs from one delivery to the next, and a contract starts with a delivery in steady state.

    ``path``, if given, is filled with the first run's time, stock on hand and inventory position.
    """
    s, quantity, orders = policy.reorder_point, policy.order_quantity, len(policy.dispersion)
    random, crumb, period = process.random, NEAR * quantity, policy.review_period
    trigger = s + max(crumb, 1e-12 * s)
    totals = np.zeros((5, runs))
    run = np.arange(runs)
    cycle = -policy.warm_up - random.integers(0, policy.stagger, runs)
    # On hand, less what customers are waiting for.
    stock = np.full(runs, (np.floor(snap(s)) if process.discrete else s) + quantity)
    outstanding, short = np.zeros(runs), np.zeros(runs, dtype=bool)
    wait = np.full((runs, policy.most_outstanding + 1), np.inf)
    until_review = period * random.random(runs) if period else np.zeros(runs)
    finest = np.inf if path is None else orders * quantity / process.rate / 600

    while len(run):
        lanes, counts = np.arange(len(run)), cycle >= 0
        dispersion = policy.dispersion[np.maximum(cycle, 0)]
        next_in = wait.argmin(axis=1)
        until_delivery = wait[lanes, next_in]
        position, stocked = stock + outstanding * quantity, stock > 0
        # Only a review that will find stock low is an event.
        low = position <= trigger
        until_order = np.where(low, until_review, np.inf)
        level = np.where(~low & (stocked | policy.demand_waits), position - s, np.inf)
        level = np.minimum(level, np.where(stocked, stock, np.inf))
        # Long enough that the level is usually reached, short enough that few halvings find the moment.
        span = np.minimum(np.minimum(until_delivery, until_order), 2 * (level + dispersion) / process.rate)
        if path is not None and counts[0]:
            path.append((totals[0, 0], max(stock[0], 0.0), position[0]))
            span = np.minimum(span, finest)
        time, demand, area = process.advance(level, span, dispersion)

        unmet = np.where(demand > stock + crumb, demand - np.maximum(stock, 0.0), 0.0)
        net = stock * time - area
        stock = np.where(np.abs(stock - demand) > crumb, stock - demand, 0.0)
        if policy.demand_waits:
            short, waiting = stock < 0, ~stocked * -net
        else:
            short, waiting, stock = short | (unmet > 0), 0 * net, np.maximum(stock, 0.0)
        delivered = time >= until_delivery
        totals[:, run] += counts * np.array([time, stocked * net, waiting, unmet, short & delivered])
        if path is not None and counts[0]:
            path.append((totals[0, 0], max(stock[0], 0.0), stock[0] + outstanding[0] * quantity))

        wait -= time[:, None]
        wait[lanes[delivered], next_in[delivered]] = np.inf
        stock += delivered * quantity
        outstanding -= delivered
        cycle += delivered
        short &= ~delivered
        reviewed = (time >= until_order) | (period == 0)
        if period:
            until_review = np.where(reviewed, period, (until_review - time) % period)
        while len(due := np.flatnonzero(reviewed & (stock + outstanding * quantity <= trigger))):
            if outstanding.max() == wait.shape[1]:
                wait = np.pad(wait, ((0, 0), (0, 1 + wait.shape[1] // 4)), constant_values=np.inf)
            wait[due, wait[due].argmax(axis=1)] = _lead_times(policy, random, len(due))
            outstanding[due] += 1

        if not (going := cycle < orders).all():
            run, cycle, short, wait = run[going], cycle[going], short[going], wait[going]
            stock, outstanding, until_review = stock[going], outstanding[going], until_review[going]
    return Totals(*totals)


def _lead_times(policy: Policy, random: np.random.Generator, count: int) -> FloatArray:
    """Gamma-distributed and independent, so a later order may arrive first."""
    mean, sd = policy.lead_time, policy.lead_time_sd
    if sd <= 1e-9 * mean or mean == 0:
        return np.full(count, mean)
    return random.gamma((mean / sd) ** 2, sd * sd / mean, count)
