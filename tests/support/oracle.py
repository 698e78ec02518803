"""The model as plain, slow sums over one number at a time. It shares no code with the product.

A plugin that it does not know is asked for its cdf, factor, price or fee, one value at a time. The loss
is then derived here from that cdf, and everything else is still independent.
"""

import math
from bisect import bisect_left
from functools import cache
from itertools import pairwise

import mpmath
import numpy as np
from scipy import integrate

import firmorder as fo
from firmorder.solver.single import cost_model
from support.plain_stock import stock_of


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
    """On a ladder of quantities, n need not be whole."""
    name, item = table["plugin"], problem.item
    if name not in ("step", "all-units", "incremental"):
        return problem.discount.price(np.array([[float(n)]]), fo.Items(item)).item()
    prices = table.get("prices") or [item.list_price * (1 - rate) for rate in table["rates"]]
    ladder = sorted(zip(table.get("orders") or table["quantities"], prices, strict=True))
    amount = n if name == "step" else n * item.order_quantity
    price, paid, bought = item.list_price or ladder[0][1], 0, 0
    for start, tier in ladder:
        start = 0 if start == 1 and name == "incremental" else start
        if start <= amount:
            paid, bought, price = paid + price * (start - bought), start, tier
    return (paid + price * (amount - bought)) / amount if name == "incremental" else price


def clause_cost(table, discount, problem, n, prices):
    """The fee's integral over the term's demand, an order's worth at a time. ``prices`` are by n on offer."""
    name, quantity = table["plugin"], problem.item.order_quantity
    if name == "none":
        return 0
    fees = cost_model(problem).fees if name not in ("take-or-pay", "billback") else None
    mean = (
        fees.demand.mean.item() if fees else table.get("demand") or problem.item.demand_rate * table["term"]
    )
    shape = (mean / fees.demand.sd.item() if fees else 1 / table["demand_error"]) ** 2

    breaks = discount["quantities"] if discount["plugin"] in ("all-units", "incremental") else []

    def fee(demand):
        if name == "take-or-pay":
            return table.get("rate", 1) * prices[n] * (n * quantity - demand)
        if name == "billback" and breaks:
            return demand * max(price_of(discount, problem, demand / quantity) - prices[n], 0)
        if name == "billback":
            return demand * max(prices[max(int(demand / quantity), min(prices))] - prices[n], 0)
        return fees.if_demand_is(np.array([demand]), fees.commitment(np.array([n]))).item()

    def weighted(demand):
        x = demand * shape / mean
        return fee(demand) * math.exp(shape * math.log(x) - x - math.lgamma(shape)) / demand

    edges = sorted({m * quantity for m in range(n + 1)} | {at for at in breaks if at < n * quantity})
    parts = (integrate.quad(weighted, low, high, epsrel=1e-11)[0] for low, high in pairwise(edges))
    return sum(parts) * quantity / mean


def least_from(start, meets):
    """The least whole number from ``start`` up that meets a test which stays met."""
    reach = 1
    while not meets(start + reach - 1):
        reach *= 2
    return start + bisect_left(range(start, start + reach), True, key=meets)


def stock_curve(tables, problem):
    """For each n: the reorder point, the cycles that it is measured under, and the last cycle."""
    item, model, demand = problem.item, problem.model, tables["demand"]
    rate, first = item.demand_rate, item.forecast_error
    if demand["plugin"] == "empirical":
        mean, own = np.mean(demand["samples"]), np.std(demand["samples"])
    else:
        mean = float(np.ravel(problem.demand.own_mean(np.array([rate * item.lead_time])))[0])
        own = problem.demand.own_sd(np.array([mean]))
        own = own if own is None else float(np.ravel(own)[0])
    sds = [
        math.hypot(growth_of(tables["error"], problem, t) * first, rate * item.lead_time_sd)
        for t in range(1, item.max_orders + 1)
    ]

    def law(mean, sd):
        plain = mean**0.5 if demand["plugin"] == "poisson" else own
        return law_of(demand, problem.demand, mean, sd, sd / plain if plain else 1)

    @cache
    def stock(error):
        errors = error, max(error**2 - (rate * item.lead_time_sd) ** 2, 0) ** 0.5
        spreads = errors if own is None else (own * (x / first if first else 1) for x in errors)
        found = stock_of(tables, problem, law, mean, *spreads, error)
        for method in ("shortage", "cycle_service", "held", "own_costs"):
            setattr(found, method, cache(getattr(found, method)))
        return found

    s = 0
    for n in range(1, item.max_orders + 1):
        covered = sds[n - 1] if model.cover == "last" else sum(sds[:n]) / n
        if item.safety_factor is not None:
            s = mean + item.safety_factor * covered
            s = math.ceil(s - 1e-9 * s) if model.whole_units else s
        else:
            s = least_from(s, lambda x, cycle=stock(covered): meets_target(problem, cycle, x))  # noqa: B008
        faced = {"first": sds[:1], "last": sds[n - 1 : n], "average": sds[:n]}[model.shortage]
        yield s, [stock(sd) for sd in faced], stock(sds[n - 1])


def meets_target(problem, cycle, s):
    if problem.item.target_cycle_service:
        return cycle.cycle_service(s) >= problem.item.target_cycle_service - 1e-12
    return fill_rate(problem, cycle.shortage(s)) >= problem.item.target_fill_rate - 1e-12


def fill_rate(problem, short):
    quantity = problem.item.order_quantity
    return 1 - short / quantity if problem.stock.demand_waits else quantity / (quantity + short)


def curve(tables, problem, stocks=None):
    """Each n's figures. ``problem`` supplies the item's numbers, and the plugins that are not known here."""
    item, quantity = problem.item, problem.item.order_quantity
    least = float(np.ravel(problem.discount.minimum_quantity(fo.Items(item)))[0])
    offered = [n for n in range(item.min_orders, item.max_orders + 1) if n * quantity >= least]
    prices = {n: price_of(tables["discount"], problem, n) for n in offered}
    stocks, rows = stocks or list(stock_curve(tables, problem)), []
    for n, price in prices.items():
        s, faced, last = stocks[n - 1]
        figures = [(x.shortage(s), x.cycle_service(s), x.held(s), x.own_costs(s, price)) for x in faced]
        lost, service, held, own_costs = np.mean(figures, axis=0)
        priced = quantity + item.holding_rate * held + (item.shortage_rate or 0) * lost
        clause = clause_cost(tables.get("clause", {"plugin": "none"}), tables["discount"], problem, n, prices)
        unpriced = (item.shortage_penalty or 0) * lost + item.fixed_cost + own_costs + clause
        rows.append(
            {
                "orders": n,
                "unit_price": price,
                "reorder_point": s,
                "total_cost": price * priced + unpriced,
                "clause_cost": clause,
                "cycle_service": service,
                "fill_rate": fill_rate(problem, lost),
                "last_fill_rate": fill_rate(problem, last.shortage(s)),
            }
        )
    return rows


def assert_agrees(tables, problem, stocks=None, tolerance=1e-9):
    """``stocks`` is the problem's `stock_curve`, if that is at hand."""
    best, expected = fo.solve(problem), curve(tables, problem, stocks)
    for found, row in zip(best.curve, expected, strict=True):
        for field, value in row.items():
            agrees = math.isclose(getattr(found, field), value, rel_tol=tolerance, abs_tol=tolerance / 1000)
            assert agrees, (field, found, row)
    if best.proven:
        assert math.isclose(best.total_cost, min(row["total_cost"] for row in expected), rel_tol=tolerance)
    return best
