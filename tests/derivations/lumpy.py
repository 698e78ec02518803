"""Fit lumpy's corrections to simulated items again: python tests/derivations/lumpy.py [SEED] [ITEMS].

It prints the constants that fit best beside those in use, and then how near those in use come. Seed 1 is the
one that they were rounded from, so judge them on another. It takes about five minutes.
"""

import sys
from collections import deque

import numpy as np
from scipy import optimize

import firmorder as fo
from firmorder.base.options import PerItem
from firmorder.interfaces.item import items_from
from firmorder.model.cycles import Cycles
from firmorder_plugins import Lumpy

#: An error of this much in the fill rate, the mean stock (as a share) or the cycle service counts as one.
SCALES = np.array([0.005, 0.03, 0.02])[:, None]


def simulated(mean, dispersion, quantity, review_period, s, lead_times, random):
    """The fill rate, mean stock and cycle service, customer by customer. The lead time is 1."""
    rate = mean * (np.log(dispersion) / (dispersion - 1) if dispersion > 1 else 1)
    count = int(lead_times * max(rate, 100))
    times = np.cumsum(random.exponential(1 / rate, count))
    sizes = random.logseries(1 - 1 / dispersion, count) if dispersion > 1 else np.ones(count)
    seen = np.ceil(times / review_period) * review_period if review_period else times
    stock = position = s + quantity
    due, short, warm_up = deque(), False, count // 10
    for part in (slice(warm_up), slice(warm_up, None)):
        lost = cycles = short_cycles = found = 0
        for time, size, ordered in zip(*(x[part].tolist() for x in (times, sizes, seen)), strict=True):
            while due and due[0] <= time:
                due.popleft()
                stock, cycles, short_cycles, short = stock + quantity, cycles + 1, short_cycles + short, False
            found += stock  # customers who come at random see the mean over time
            if size > stock:
                lost, size, short = lost + size - stock, stock, True
            stock -= size
            position -= size
            while position <= s:
                position += quantity
                due.append(ordered + 1)
    return 1 - lost / sizes[part].sum(), found / (count - warm_up), 1 - short_cycles / cycles


def drawn(random):
    """An item's mean, dispersion, Q and review period, and a reorder point that fills 80% to 99.8%."""

    def between(low, high):
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    while True:
        mean, dispersion = between(0.3, 3000), between(1, 60) if random.random() < 0.8 else 1.0
        quantity = max(1, round(mean / between(0.125, 300)))
        review_period = between(0.03, 2) if random.random() < 1 / 3 else 0.0
        if mean * review_period <= 4 * np.sqrt(dispersion * quantity):  # else it has a caution of its own
            break
    item, target = (mean, dispersion, quantity, review_period), 1 - between(0.002, 0.2)
    low, high = -1, int(mean * (1 + review_period) + 5 * np.sqrt(mean * dispersion) + 8 * dispersion)
    while high - low > 1 + high // 50:
        middle = (low + high) // 2
        enough = simulated(*item, middle, 30, random)[0] >= target
        low, high = (low, middle) if enough else (middle, high)
    return *item, high


def modelled(corrections, items):
    """The plugin's own three figures, with these constants."""
    mean, dispersion, quantity, review_period, s = items.T
    keys = {"demand_rate": mean, "forecast_error": np.sqrt(mean * dispersion), "order_quantity": quantity}
    stock = type("Trial", (Lumpy,), {"corrections": corrections})(review_period=PerItem(review_period))
    demand, error = fo.Registry().get("demand", "auto")(), fo.Registry().get("error", "linear")()
    cycles = Cycles(items_from(keys | {"lead_time": 1.0}, len(s)), np.ones((1, 1)), demand, error, stock)
    cycle = cycles.of_order(1, np.arange(len(s)))
    lost = stock.shortage(s, cycle)
    held = stock.stock_held(s, lost, cycle) / stock.cycle_length(lost, cycle)
    return np.array([quantity / (quantity + lost), held, stock.cycle_service(s, cycle)])


def errors(corrections, items, truth):
    fill, stock, service = modelled(corrections, items)
    return np.array([fill - truth[0], stock / truth[1] - 1, service - truth[2]])


def report(items, truth):
    used = Lumpy.corrections

    def scaled(constants):
        return (errors(type(used)(*constants), items, truth) / SCALES).ravel()

    best = optimize.least_squares(scaled, used, bounds=(0, 10), loss="soft_l1")
    for name, fitted, rounded in zip(used._fields, best.x, used, strict=True):
        print(f"{name:16} fits best at {fitted:.2f}, and is {rounded}")
    print(f"The misfit is {best.cost:.0f} at best, and {np.sum(np.hypot(1, scaled(used)) - 1):.0f} in use.\n")

    print("orders in a lead time, fill rate, items: median and 95th percentile of the error, in per cent")
    off, orders = 100 * np.abs(errors(used, items, truth)), items[:, 0] / items[:, 2]
    for fewest, most in ((0, 2), (2, 20), (20, 300)):
        for lowest, highest in ((0.95, 1), (0.85, 0.95), (0, 0.85)):
            these = (fewest < orders) & (orders <= most) & (lowest < truth[0]) & (truth[0] <= highest)
            figures = zip(
                ("fill", "stock", "service"), *np.quantile(off[:, these], [0.5, 0.95], axis=1), strict=True
            )
            said = "; ".join(f"{name} {median:.2f}, {high:.2f}" for name, median, high in figures)
            print(f"{fewest} to {most}, {lowest:.0%} to {highest:.0%}, {these.sum()}: {said}")


def sample(seed=1, count=1500):
    random = np.random.default_rng(seed)
    items = [drawn(random) for _ in range(count)]
    return np.array(items), np.array([simulated(*item, 1000, random) for item in items]).T


if __name__ == "__main__":
    report(*sample(*map(int, sys.argv[1:])))
