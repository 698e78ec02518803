"""The benchmark's catalogue, and the ways in which it would be solved without firmorder."""

import numpy as np
import polars as pl

ORDERS = 52
SHARED = {"holding_rate": 0.25, "shortage_rate": 2, "max_orders": ORDERS, "error.rate": 0.5}
SAFETY_FACTOR, TARGET = 1.95, 0.95


class Workload:
    """Yearly demand of 20 to 20,000, lead times of 1 to 8 weeks, and five price tiers for each item."""

    def __init__(self, count):
        random = np.random.default_rng(0)
        self.count = count
        self.rate = np.exp(random.uniform(np.log(20), np.log(20_000), count)).round(1)
        self.lead = (random.uniform(1, 8, count) / 52).round(4)
        self.sd = np.sqrt(self.rate * self.lead * random.uniform(1.2, 8, count)).round(3)
        self.quantity = np.ceil(self.rate / 52 * random.uniform(1, 4, count))
        list_price = np.exp(random.uniform(0, np.log(500), count))
        steps = np.cumsum(random.integers(2, 12, (count, 4)), axis=1)
        self.breaks = np.column_stack([np.ones(count), steps * self.quantity[:, None]])
        discounts = np.cumsum(random.uniform(0.01, 0.06, (count, 5)) * (np.arange(5) > 0), axis=1)
        self.prices = (list_price[:, None] * (1 - discounts)).round(4)

    def frames(self):
        ids = "SKU-" + pl.int_range(self.count, eager=True).cast(pl.String)
        items = {
            "item": ids,
            "order_quantity": self.quantity,
            "demand_rate": self.rate,
            "lead_time": self.lead,
            "forecast_error": self.sd,
        }
        prices = {
            "item": ids.gather(np.repeat(np.arange(self.count), 5)),
            "quantity": self.breaks.ravel().astype(int),
            "price": self.prices.ravel(),
        }
        return pl.DataFrame(items), pl.DataFrame(prices)

    def broadcast(self, count, *, target=False, growth=0.5):
        """The least cost of the first ``count`` items, by NumPy and scipy.stats over every n."""
        from scipy.stats import nbinom

        rate, lead, sd, quantity = (a[:count, None] for a in (self.rate, self.lead, self.sd, self.quantity))
        n, mean = np.arange(1, ORDERS + 1), rate * lead
        sd_n = sd * np.where(n > 1, np.reshape(growth, (-1, 1)) * n, 1)
        if target:
            p_n = mean / sd_n**2
            s = np.maximum.accumulate(nbinom.ppf(TARGET, mean * p_n / (1 - p_n), p_n), axis=1)
        else:
            s = mean + SAFETY_FACTOR * sd_n
        p = mean / sd**2
        r, k = mean * p / (1 - p), np.floor(s)
        lost = mean * nbinom.sf(k - 1, r + 1, p) - s * nbinom.sf(k, r, p)
        price = np.zeros_like(s)
        for start, tier in zip(self.breaks[:count].T, self.prices[:count].T, strict=True):
            price = np.where(n * quantity >= start[:, None], tier[:, None], price)
        held = (quantity / 2 + np.maximum(s - mean, 0)) * quantity / rate
        return (price * (quantity + 0.25 * held + 2 * lost)).min(axis=1)

    def loop(self, count):
        """The same, one item and one n at a time. stockpyl takes only a whole s."""
        from scipy.stats import nbinom
        from stockpyl.loss_functions import negative_binomial_loss

        points = []
        for at in range(count):
            rate, sd, quantity = self.rate[at], self.sd[at], self.quantity[at]
            mean = rate * self.lead[at]
            for n in range(1, ORDERS + 1):
                s = mean + SAFETY_FACTOR * sd * (0.5 * n if n > 1 else 1)
                price = self.prices[at][self.breaks[at] <= n * quantity][-1]
                lost = negative_binomial_loss(int(s), mean=mean, sd=sd)[0]
                points.append(
                    (
                        price * (quantity + 0.25 * (quantity / 2 + s - mean) * quantity / rate),
                        price,
                        lost,
                        s,
                        mean,
                        sd,
                    )
                )
        # One vectorised step from the whole s to the real one, so that the loop pays for one loss at each n.
        base, price, lost, s, mean, sd = np.array(points).T
        p = mean / sd**2
        lost = lost - s % 1 * nbinom.sf(np.floor(s), mean * p / (1 - p), p)
        return (base + 2 * price * lost).reshape(count, ORDERS).min(axis=1)


def buyers_tables(count):
    """The same items as a buyer has them: a year of weekly sales, and tiers on both sides of it."""
    work, random = Workload(count), np.random.default_rng(1)
    items, prices = work.frames()
    supplier = np.arange(count) * 1000 // count
    sold = random.poisson(random.gamma(3, work.rate / 52 / 3, (52, count)))
    breaks = np.maximum(np.ceil(work.rate[:, None] * [0, 0.3, 0.6, 0.9, 1.3]), np.arange(1, 6))
    spend = np.bincount(supplier, work.rate * work.prices[:, 2])
    signed = np.ceil(work.rate * random.uniform(0.6, 1.2, count))
    return {
        "items": items.select(
            "item",
            supplier=pl.Series([f"Supplier {at}" for at in supplier]),
            lead_time=pl.Series([f"{days:.0f} days" for days in work.lead * 365]),
        ),
        "prices": prices.with_columns(quantity=breaks.ravel().astype(int)),
        "history": items.select("item", **{f"2026-w{week + 1:02}": sold[week] for week in range(52)}),
        "agreements": pl.DataFrame(
            [
                {"supplier": f"Supplier {at}", "spend": round(total * share), "rate": rate}
                for at, total in enumerate(spend)
                for share, rate in ((0.5, "2%"), (0.75, "4%"), (1, "6%"))
            ]
        ),
        "contracts": items.select(
            "item",
            start=pl.lit("2026-07-01"),
            end=pl.lit("2027-06-30"),
            commitment=signed,
            unit_price=work.prices[:, 2],
            taken=sold[26:].sum(axis=0),
        ),
    }
