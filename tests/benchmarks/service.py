"""The stock plugins' figures against the simulation: python tests/benchmarks/service.py [SEED] [ITEMS]."""

import sys

import numpy as np

import firmorder as fo

CYCLES = 100_000


def drawn_items(seed, count):
    """Problems with one order on offer, a lead time of 1, and a review period for every third."""
    random = np.random.default_rng(seed)

    def between(low, high):
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    for at in range(count):
        mean = between(0.3, 200)
        item = fo.Item(
            order_quantity=max(1, round(mean * between(0.5, 8))),
            demand_rate=mean,
            lead_time=1,
            forecast_error=(mean * between(1, 30)) ** 0.5,
            target_fill_rate=random.uniform(0.95, 0.99),
            list_price=1,
            holding_rate=1,
            shortage_rate=1,
            min_orders=100,
            max_orders=100,
        )
        stock = {"plugin": "lumpy", "review_period": between(0.1, 2) if at % 3 == 0 else 0}
        yield fo.Problem(item, demand="auto", error={"plugin": "power", "exponent": 0}, stock=stock)


def agreements(problem, cycles=CYCLES):
    played = fo.simulate(problem, runs=cycles // 100)
    fill, service, stock = played.fill_rate, played.cycle_service, played.mean_stock
    return {
        "target met, to half a point": fill.mean >= problem.item.target_fill_rate - 0.005,
        "fill rate within half a point": abs(fill.model - fill.mean) <= 0.005,
        "cycle service within 2 points": abs(service.model - service.mean) <= 0.02,
        "mean stock within 2%": abs(stock.model / stock.mean - 1) <= 0.02,
    }


def main(seed=2024, count=200):
    problems = list(drawn_items(seed, count))
    continuous = [problem for problem in problems if not problem.stock.review_period]
    for name, some in (("lumpy", problems), ("paper", [p.replace(stock="paper") for p in continuous])):
        found = [agreements(problem) for problem in some]
        for key in found[0]:
            print(f"{name}, {key}: {sum(each[key] for each in found)} of {len(found)}", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
