"""How near the search for Q comes to brute force, with its proof switched off: quantity.py [PROBLEMS]."""

import sys
import warnings

import numpy as np

import firmorder as fo
from firmorder.solver import chunk

MOST = 4_000


def drawn(random):
    def pick(*choices):
        return choices[random.integers(len(choices))]

    rate, lead, price = (
        np.exp(random.uniform(3, 10)),
        random.uniform(0.01, 0.15),
        np.exp(random.uniform(-1, 5)),
    )
    breaks = np.sort(np.ceil(rate * np.exp(random.uniform(-3, 0.5, 3)))) + np.array([2, 4, 6])
    term = {"clause.term": 1, "clause.demand_error": pick(0, 0.05, 0.3, 1)}
    return {
        "order_quantity": "best",
        "max_order_quantity": MOST,
        "demand_rate": rate,
        "lead_time": lead,
        "forecast_error": np.sqrt(rate * lead * random.uniform(1.1, 10)),
        "list_price": pick(price, price, None),
        "holding_rate": random.uniform(0.1, 0.4),
        "shortage_rate": random.uniform(0, 3),
        "fixed_cost": pick(0, 5, 50, 300),
        "max_orders": pick(1, 6, 12, 24),
        "max_duration": pick(None, None, 1),
        "demand": pick("auto", "gamma"),
        "stock": pick("paper", "lumpy", "backorders"),
        "discount": pick("all-units", "incremental"),
        "discount.quantities": breaks,
        "discount.prices": price * (1 - np.cumsum(random.uniform(0, 0.06, 3))),
        "model.shortage": pick("first", "first", "last"),
        **pick({"safety_factor": 1.5}, {"target_fill_rate": 0.97}, {"target_cycle_service": 0.9}),
        **pick({}, {"error": "random-walk", "error.drift": 2}, {"error": "power", "error.exponent": 0.2}),
        **pick({}, {"clause": pick("take-or-pay", "billback"), **term}),
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    chunk._PROOF_CELLS, gaps = 0, []
    for seed in range(int(sys.argv[1]) if sys.argv[1:] else 500):
        problem = drawn(np.random.default_rng([7, seed]))
        every = fo.solve_catalogue({"order_quantity": np.arange(1, MOST + 1)}, problem)["cost_per_unit"]
        if not np.isnan(every).all():
            gaps.append(
                fo.solve_catalogue({"item": ["A"]}, problem)["cost_per_unit"][0] / np.nanmin(every) - 1
            )
    near = sum(gap <= 1e-4 for gap in gaps)
    print(f"{near} of {len(gaps)} within 0.01%; the worst is {np.max(gaps):.4%} over")
