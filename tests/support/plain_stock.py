"""The oracle's stock models: docs/background/stock.md, one number at a time.

Where order sizes are not the standard ones, the product supplies the undershoot's slices, which
tests/plugins/test_stock.py checks on their own. A stock plugin that is not known here is simply asked.
"""

import math
from fractions import Fraction
from functools import cache

import numpy as np
from scipy import integrate, special, stats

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
        self.between, self.dispersion = between, dispersion
        self.is_exact = (
            self.wants_exact()
            and self.tables["demand"]["plugin"] in ("negative-binomial", "auto", "gamma")
            and self.lumps > 0.01 * self.sd
            and not self.item.lead_time_sd
        )
        self.review_mean = mean + between / 2
        self.spread = (variance + dispersion * between / 2 + between**2 / 12) ** 0.5

    def lowest(self, s):
        return math.floor(s / self.grain + 1e-9) * self.grain if self.unit else s

    def trigger(self, s):
        return self.lowest(s) - (self.unit - self.grain) / 2

    def wants_exact(self):
        return True

    def slope(self, figure):
        step = 3e-4 * min(self.mean, self.sd)
        return (figure(self.mean + self.between + step) - figure(self.mean - step)) / (
            self.between + 2 * step
        )

    def summed_losses(self, s, mean):
        """E[(X − s)(X − s − 1); X > s] / 2 for whole units, and E[(X − s)²; X > s] / 2 for a gamma."""
        scale = self.dispersion - self.unit
        shape, more = mean / scale, np.arange(3)
        if self.unit:
            tails = stats.nbinom.sf(s - more, shape + more, 1 / self.dispersion)
        else:
            tails = stats.gamma.sf(s, shape + more, scale=scale)
        return (
            mean * (mean + scale) * tails[2] - 2 * s * mean * tails[1] + s * (s + self.unit) * tails[0]
        ) / 2

    def exposed(self, s):
        if self.is_exact:
            whole, part = divmod(max(s, 0), 1) if self.unit else (s, 0)
            ends = ((whole, 1 - part), (whole + 1, part))
            return self.slope(
                lambda mean: sum(w * self.summed_losses(at, mean) for at, w in ends if w)
            ) - min(s, 0)
        return sum(w * (loss(max(s - u, 0)) + max(u - s, 0)) for w, u, loss, _ in self.parts)

    def runs_short(self, s):
        at = self.trigger(s)
        if self.unit:
            return self.exposed(at) - self.exposed(at + 1)
        if self.is_exact:
            return self.slope(lambda mean: self.law(mean, (mean * self.dispersion) ** 0.5)[0](at))
        return 1 - sum(w * cdf(at - u) for w, u, _, cdf in self.parts if at >= u)

    def short_if_waiting(self, s):
        return self.exposed(self.trigger(s)) - self.exposed(self.trigger(s) + self.quantity)


class LumpyStock(Undershooting):
    def wants_exact(self):
        return (self.item.target_fill_rate or self.item.target_cycle_service or 0) > 0.99

    def share(self):
        return self.lumps / (self.review_mean + self.lumps) if self.lumps else 0

    def older(self, s):
        return math.floor(s / self.quantity + 1e-9)

    def overlap(self, s):
        return min(self.older(s), self.mean / self.quantity)

    def shortage(self, s):
        loss, waiting = self.exposed(self.trigger(s)), self.short_if_waiting(s)
        if min(loss, waiting) <= 0:
            return 0
        share, older, depth = self.share(), self.older(s), loss / (self.spread or 1e-9 * loss)
        relief = self.overlap(s) * (1 - share) ** 2 * depth**0.25 / 2
        lost = 1 / (1 / waiting - share / self.quantity + relief / loss)
        if older:
            starved = (loss + (1 - (older + 1) ** -0.5) * self.spread / math.hypot(depth, 2.3)) / (older + 1)
            lost += np.interp(depth, [0.15, 0.5], [0, 1]) * max(1 - share / 0.3, 0) * (starved - lost)
        return max(lost, (loss - self.lumps) / (self.older(s) + 1))

    def cycle_service(self, s):
        together = 1 / (1 - math.exp(-self.quantity / self.lumps)) if self.lumps else 1
        relief = self.overlap(s) ** 0.5 * self.spread / (self.spread + self.quantity)
        few = many = self.runs_short(s) / (together + relief)
        weight = np.interp(self.mean / self.quantity, [2, 3], [0, 1]) * max(1 - self.share() / 0.3, 0)
        if weight:
            older, lost = self.older(s), self.shortage(s)
            spell = (
                0.8 * older / (older + 1) * (self.quantity * self.dispersion) ** 0.5 + self.lumps + self.unit
            )
            many = (lost and lost / (lost + spell)) if older else self.runs_short(s)
        return 1 - few - weight * (many - few)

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
