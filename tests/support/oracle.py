"""The model as plain, slow sums over one number at a time. It shares no code with the product.

A plugin that it does not know is asked for its cdf, factor or price, one value at a time. The loss is
then derived here from that cdf, and everything else is still independent.
"""

import math
from itertools import count

import mpmath
import numpy as np
from scipy import integrate

import firmorder as fo


def counts_law(mean, variance):
    """(loss, cdf) of the negative binomial, or of the Poisson if the variance is no larger than the mean."""
    wide = variance > mean * (1 + 1e-9)
    p = mean / variance if wide else 1
    r = mean * p / (1 - p) if wide else 0

    def masses(s):
        mass = p**r if wide else math.exp(-mean)
        for k in range(math.floor(s + 1e-9) + 1):
            yield k, mass
            mass *= (k + r) * (1 - p) / (k + 1) if wide else mean / (k + 1)

    return (
        lambda s: mean - s + math.fsum((s - k) * mass for k, mass in masses(s)),
        lambda s: math.fsum(mass for _, mass in masses(s)),
    )


def stretched(law, mean, k):
    loss, cdf = law
    return lambda s: k * loss(mean + (s - mean) / k), lambda s: cdf(mean + (s - mean) / k)


def law_of(table, plugin, mean, sd, stretch):
    name = table["plugin"]
    if mean == 0:
        return lambda s: 0.0, lambda s: 1.0
    if name in ("negative-binomial", "auto"):
        return counts_law(mean, sd * sd)
    if name == "poisson":
        return stretched(counts_law(mean, mean), mean, stretch)
    if name == "empirical":
        seen = table["samples"]
        law = (
            lambda s: sum(max(x - s, 0) for x in seen) / len(seen),
            lambda s: sum(x <= s + 1e-9 for x in seen) / len(seen),
        )
        return stretched(law, mean, stretch)
    if name == "normal":

        def tail(s):
            return math.erfc((s - mean) / sd / math.sqrt(2)) / 2

        return (
            lambda s: (
                sd * math.exp(-(((s - mean) / sd) ** 2) / 2) / math.sqrt(2 * math.pi) - (s - mean) * tail(s)
            ),
            lambda s: 1 - tail(s),
        )
    if name == "gamma":
        shape, scale = (mean / sd) ** 2, sd * sd / mean

        def below(a, s):
            return float(mpmath.gammainc(a, 0, s / scale, regularized=True))

        return lambda s: mean - s + s * below(shape, s) - mean * below(shape + 1, s), lambda s: below(
            shape, s
        )
    return _law_from_cdf(plugin, mean, sd, stretch)


def _law_from_cdf(plugin, mean, sd, stretch):
    own = plugin.own_sd(np.array([mean]))
    sd = sd if own is None else float(np.ravel(own)[0])

    def cdf(s):
        return float(plugin.cdf(np.array([float(s)]), np.array([mean]), np.array([sd]))[0])

    def loss(s):
        if plugin.discrete:
            return mean - s + math.fsum(cdf(k) * min(s - k, 1) for k in range(math.floor(s) + 1))
        return integrate.quad(lambda x: 1 - cdf(x), s, np.inf, epsabs=1e-12, epsrel=1e-11, limit=500)[0]

    return (loss, cdf) if own is None else stretched((loss, cdf), mean, stretch)


def growth_of(table, problem, t):
    item = problem.item
    match table["plugin"]:
        case "linear":
            return 1 if t == 1 else table.get("rate", 0.5) * t
        case "power":
            return t ** table["exponent"]
        case "random-walk":
            return math.sqrt(1 + table["drift"] * (t - 1) * item.order_quantity / item.demand_rate)
        case "table":
            return table["factors"][t - 1]
    return problem.error.factor(np.array([[float(t)]]), fo.Items(item)).item()


def price_of(table, problem, n):
    name, item = table["plugin"], problem.item
    if name not in ("step", "all-units", "incremental"):
        return problem.discount.price(np.array([[float(n)]]), fo.Items(item)).item()
    prices = table.get("prices") or [item.list_price * (1 - rate) for rate in table["rates"]]
    ladder = sorted(zip(table.get("orders") or table["quantities"], prices, strict=True))
    amount = n if name == "step" else n * item.order_quantity
    price, paid, bought = item.list_price, 0, 0
    for start, tier in ladder:
        if start <= amount:
            start = 0 if start == 1 else start
            paid, bought, price = paid + price * (start - bought), start, tier
    return (paid + price * (amount - bought)) / amount if name == "incremental" else price


def curve(tables, problem):
    """Each n's figures. ``problem`` supplies the item's numbers, and the plugins that are not known here."""
    item, model, demand = problem.item, problem.model, tables["demand"]
    quantity, rate = item.order_quantity, item.demand_rate
    if demand["plugin"] == "empirical":
        mean = sum(demand["samples"]) / len(demand["samples"])
    else:
        mean = float(np.ravel(problem.demand.own_mean(np.array([rate * item.lead_time])))[0])
    first = item.forecast_error
    sds = [
        math.hypot(growth_of(tables["error"], problem, t) * first, rate * item.lead_time_sd)
        for t in range(1, item.max_orders + 1)
    ]
    least = float(np.ravel(problem.discount.minimum_quantity(fo.Items(item)))[0])

    def law(sd):
        return law_of(demand, problem.demand, mean, sd, sd / first if first else 1)

    rows, s = [], 0
    for n in range(1, item.max_orders + 1):
        covered = sds[n - 1] if model.cover == "last" else sum(sds[:n]) / n
        loss, cdf = law(covered)
        if item.safety_factor is not None:
            s = mean + item.safety_factor * covered
            s = math.ceil(s - 1e-9 * s) if model.whole_units else s
        elif item.target_cycle_service:
            s = next(x for x in count(s) if cdf(x) >= item.target_cycle_service - 1e-12)
        else:
            s = next(x for x in count(s) if quantity / (quantity + loss(x)) >= item.target_fill_rate - 1e-12)
        faced = [
            law(sd) for sd in {"first": sds[:1], "last": sds[n - 1 : n], "average": sds[:n]}[model.shortage]
        ]
        lost = sum(loss(s) for loss, _ in faced) / len(faced)
        price = price_of(tables["discount"], problem, n)
        held = (quantity / 2 + max(s - mean, 0)) * quantity / rate
        priced = quantity + item.holding_rate * held + (item.shortage_rate or 0) * lost
        if n >= item.min_orders and n * quantity >= least:
            rows.append(
                {
                    "orders": n,
                    "unit_price": price,
                    "reorder_point": s,
                    "total_cost": price * priced + (item.shortage_penalty or 0) * lost + item.fixed_cost,
                    "cycle_service": sum(cdf(s) for _, cdf in faced) / len(faced),
                    "fill_rate": quantity / (quantity + lost),
                    "last_fill_rate": quantity / (quantity + law(sds[n - 1])[0](s)),
                }
            )
    return rows


def assert_agrees(tables, problem):
    best, expected = fo.solve(problem), curve(tables, problem)
    for found, row in zip(best.curve, expected, strict=True):
        for field, value in row.items():
            assert math.isclose(getattr(found, field), value, rel_tol=1e-9, abs_tol=1e-12), (
                field,
                found,
                row,
            )
    if best.proven:
        assert math.isclose(best.total_cost, min(row["total_cost"] for row in expected), rel_tol=1e-9)
    return best
