"""The oracle's stock models: docs/background/stock.md, one number at a time.

Where order sizes are not the standard ones, the product supplies the undershoot's slices, which
tests/plugins/test_stock.py checks on their own. A stock plugin that is not known here is simply asked.
"""

import math
from fractions import Fraction
from functools import cache

import numpy as np
from scipy import integrate, special

from firmorder.solver.single import cost_model

STANDARD = ("negative-binomial", "auto", "poisson", "normal", "gamma")


class PaperStock:
    """``law(mean, sd)`` gives a loss and a cdf. ``error`` is the order's σ(t)."""

    def __init__(self, tables, problem, law, mean, sd, forecast_sd, error):
        self.tables, self.problem, self.law, self.error = tables, problem, law, error
        self.mean, self.sd, self.forecast_sd = mean, sd, forecast_sd
        self.item, self.quantity = problem.item, problem.item.order_quantity
        self.loss, self.cdf = map(cache, law(mean, sd))

    def shortage(self, s):
        return self.loss(s)

    def cycle_service(self, s):
        return self.cdf(s)

    def held(self, s):
        return (self.quantity / 2 + max(s - self.mean, 0)) * self.quantity / self.item.demand_rate

    def own_costs(self, s, price):
        return 0

    def cycle(self):
        return cost_model(self.problem).cycles.with_error(np.array([self.error]), np.array([0]))


class OtherStock(PaperStock):
    def ask(self, method, *numbers):
        arrays = (np.array([float(number)]) for number in numbers)
        return float(np.ravel(getattr(self.problem.stock, method)(*arrays, self.cycle()))[0])

    def shortage(self, s):
        return self.ask("shortage", s)

    def cycle_service(self, s):
        return self.ask("cycle_service", s)

    def held(self, s):
        return self.ask("stock_held", s, self.shortage(s))

    def own_costs(self, s, price):
        return self.ask("waiting_charge", s) + self.ask("other_cost", s, self.held(s), price)


class Undershooting(PaperStock):
    def __init__(self, *arguments):
        super().__init__(*arguments)
        mean, self.unit = self.mean, int(self.problem.demand.discrete)
        self.rate = mean / self.item.lead_time if mean and self.item.lead_time else self.item.demand_rate
        self.grain = self.unit / Fraction(str(self.quantity)).denominator
        period = self.tables["stock"].get("review_period", 0)
        between, dispersion = self.rate * period, max(self.forecast_sd**2 / mean if mean else 0, self.unit)
        self.lumps = (dispersion - self.unit) / 2
        variance = self.sd**2 + self.lumps * (5 * dispersion + self.unit) / 6 if mean else 0
        if self.tables["demand"]["plugin"] in STANDARD:
            variance += dispersion * mean - self.forecast_sd**2 if mean else 0
            nodes = zip(*special.roots_sh_legendre(12), strict=True) if period else [(0, 1)]
            self.parts = [
                (
                    w,
                    0,
                    *self.law(mean + self.lumps + x * between, (variance + dispersion * x * between) ** 0.5),
                )
                for x, w in nodes
            ]
        else:
            mixture = self.cycle().exposure(period)._mixture
            self.parts = [
                (w, u, self.loss, self.cdf) for w, u in zip(mixture.weights, mixture.shift[:, 0], strict=True)
            ]
        self.review_mean = mean + between / 2
        self.spread = (variance + dispersion * between / 2 + between**2 / 12) ** 0.5

    def lowest(self, s):
        return math.floor(s / self.grain + 1e-9) * self.grain if self.unit else s

    def trigger(self, s):
        return self.lowest(s) - (self.unit - self.grain) / 2

    def exposed(self, s):
        return sum(w * (loss(max(s - u, 0)) + max(u - s, 0)) for w, u, loss, _ in self.parts)

    def runs_short(self, s):
        at = self.trigger(s)
        if self.unit:
            return self.exposed(at) - self.exposed(at + 1)
        return 1 - sum(w * cdf(at - u) for w, u, _, cdf in self.parts if at >= u)

    def short_if_waiting(self, s):
        return self.exposed(self.trigger(s)) - self.exposed(self.trigger(s) + self.quantity)


class LumpyStock(Undershooting):
    def older(self, s):
        return math.floor(s / self.quantity + 1e-9)

    def overlap(self, s):
        return min(self.older(s), self.mean / self.quantity)

    def shortage(self, s):
        loss, waiting = self.exposed(self.trigger(s)), self.short_if_waiting(s)
        if min(loss, waiting) <= 0:
            return 0
        share = self.lumps / (self.review_mean + self.lumps) if self.lumps else 0
        relief = self.overlap(s) * (1 - share) ** 2 * (loss / (self.spread or 1e-9 * loss)) ** 0.25 / 2
        lost = 1 / (1 / waiting - share / self.quantity + relief / loss)
        return max(lost, (loss - self.lumps) / (self.older(s) + 1))

    def cycle_service(self, s):
        together = 1 / (1 - math.exp(-self.quantity / self.lumps)) if self.lumps else 1
        relief = self.overlap(s) ** 0.5 * self.spread / (self.spread + self.quantity)
        return 1 - self.runs_short(s) / (together + relief)

    def held(self, s):
        left = self.trigger(s) - self.review_mean + (self.older(s) + 1) * self.shortage(s)
        return (max(left, 0) + (self.quantity + self.unit) / 2) * self.quantity / self.rate


class BackorderStock(Undershooting):
    def shortage(self, s):
        return self.short_if_waiting(s)

    def cycle_service(self, s):
        return 1 - self.runs_short(s)

    def waiting(self, s):
        if not self.unit:
            return (
                integrate.quad(self.loss, s, s + self.quantity, epsabs=1e-13, epsrel=1e-11)[0] / self.quantity
            )
        steps = round(self.quantity / self.grain)
        return sum(self.loss(self.lowest(s) + step * self.grain) for step in range(1, steps + 1)) / steps

    def held(self, s):
        position = self.lowest(s) + (self.quantity + self.grain) / 2
        return (position - self.mean + self.waiting(s)) * self.quantity / self.rate

    def own_costs(self, s, price):
        return self.tables["stock"].get("waiting_cost", 0) * self.waiting(s) * self.quantity / self.rate


def stock_of(tables, *arguments):
    known = {"paper": PaperStock, "lumpy": LumpyStock, "backorders": BackorderStock}
    return known.get(tables.get("stock", {"plugin": "paper"})["plugin"], OtherStock)(tables, *arguments)
