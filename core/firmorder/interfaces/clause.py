"""The clause interface: what it costs if a commitment is not used up within its term."""

from abc import abstractmethod
from collections.abc import Iterable, Mapping

import attrs
import numpy as np
from numpy.typing import ArrayLike

from firmorder.base.arrays import FloatArray, IntArray, reaches
from firmorder.base.errors import about, require
from firmorder.base.options import option
from firmorder.interfaces.item import Items
from firmorder.interfaces.plugin import Evidence, Plugin

#: The chance of a bad year.
BAD_YEAR = 0.1
_SLICES = 100


@attrs.frozen(eq=False)
class TermDemand:
    """The demand D within a term: gamma, with each item's mean and sd. With no sd it is certain."""

    mean: FloatArray
    sd: FloatArray

    def chance_below(self, quantity: ArrayLike) -> FloatArray:
        """P(D < quantity)."""
        return self._below(quantity, 0)

    def mean_below(self, quantity: ArrayLike) -> FloatArray:
        """E[D; D < quantity]."""
        return self.mean * self._below(quantity, 1)

    def shortfall(self, quantity: ArrayLike) -> FloatArray:
        """E[max(quantity − D, 0)]."""
        from scipy import special

        (varies, shape), chance = self._shape(), self.chance_below(quantity)
        x = np.maximum(quantity, 1e-300) * (shape / self.mean)
        # The two incomplete gamma functions differ by one cheap term, which is exact at a modest shape.
        mean_below = self.mean * (
            chance - np.exp(np.minimum(shape * np.log(x) - x - special.gammaln(shape + 1), 0))
        )
        if not (modest := varies & (shape <= 100)).all():
            mean_below = np.where(modest, mean_below, self.mean_below(quantity))
        return np.asarray(np.maximum(np.multiply(quantity, chance) - mean_below, 0.0))

    def quantile(self, chance: ArrayLike) -> FloatArray:
        """The demand that D falls below with this chance."""
        from scipy import special

        varies, shape = self._shape()
        return self.mean * np.where(varies, special.gammaincinv(shape, np.asarray(chance)) / shape, 1.0)

    def _shape(self) -> tuple[np.ndarray, FloatArray]:
        varies = self.sd > 1e-9 * self.mean
        return varies, (self.mean / np.where(varies, self.sd, self.mean)) ** 2

    def _below(self, quantity: ArrayLike, moment: int) -> FloatArray:
        from scipy import special

        varies, shape = self._shape()
        share = np.asarray(special.gammainc(shape + moment, np.maximum(quantity, 0.0) * (shape / self.mean)))
        return share if varies.all() else np.where(varies, share, ~reaches(self.mean, quantity))


@attrs.frozen(eq=False)
class Commitment:
    """Some commitments. Its arrays broadcast, with items on the last axis.

    Attributes
    ----------
    orders, quantity, price
        n, the n·Q units committed, and the price of each.
    demand
        The term's demand.
    prices
        The price of each number of orders, with n in row n − 1. Below the least on offer, it is that one's.
    least
        The least n on offer.
    """

    orders: FloatArray
    price: FloatArray
    item: Items
    demand: TermDemand
    prices: FloatArray
    least: IntArray

    @property
    def quantity(self) -> FloatArray:
        return self.orders * self.item.order_quantity

    def price_at(self, orders: FloatArray) -> FloatArray:
        """The price that each whole number of orders would have had."""
        row = np.clip(orders, 1, len(self.prices)).astype(np.int64) - 1
        return self.prices[row, np.arange(self.prices.shape[1])]


class Clause(Plugin):
    """What the buyer owes if demand within the term falls short of the commitment. See `TermClause`."""

    @abstractmethod
    def term_demand(self, item: Items) -> TermDemand | None:
        """Each item's demand within the term; None if there is no term, and so never a fee."""

    @abstractmethod
    def fee(self, demand: FloatArray, commitment: Commitment) -> FloatArray:
        """The money owed if the term's demand turns out so. It counts only where demand falls short."""

    def expected_fee(self, commitment: Commitment) -> FloatArray:
        """The mean of `fee`. This is exact if the fee is linear within each hundredth of the commitment."""
        total, chance, mean = (np.zeros(np.broadcast(commitment.quantity, commitment.price).shape),) * 3
        for share in np.arange(1, _SLICES + 1) / _SLICES:
            top = share * commitment.quantity
            up_to, mean_up_to = commitment.demand.chance_below(top), commitment.demand.mean_below(top)
            weight = np.maximum(up_to - chance, 0.0)
            typical = (mean_up_to - mean) / np.where(weight > 0, weight, 1.0)
            total = total + weight * self.fee(
                np.clip(typical, top * (1 - 1 / share / _SLICES), top), commitment
            )
            chance, mean = up_to, mean_up_to
        return total

    def bad_year_fee(self, commitment: Commitment) -> FloatArray:
        """The fee that is reached in one term out of ten. It is rough if the fee ever rises with demand."""
        chances = np.arange(1, _SLICES) / _SLICES
        fees = [owed(self, commitment.demand.quantile(chance), commitment) for chance in chances]
        return np.asarray(np.sort(fees, axis=0)[-round(BAD_YEAR * _SLICES)])


def owed(clause: Clause, demand: FloatArray, commitment: Commitment) -> FloatArray:
    """The clause's fee where demand falls short, and nothing elsewhere."""
    short = ~reaches(demand, commitment.quantity)
    return np.where(short, clause.fee(np.where(short, demand, 0.0), commitment), 0.0)


@attrs.frozen(kw_only=True)
class TermClause(Clause):
    """A clause with a term, and gamma demand within it. Implement `fee`.

    Parameters
    ----------
    term
        The time within which the commitment is to be used up.
    demand
        The term's mean demand. The default is ``demand_rate`` × ``term``.
    demand_error
        Its sd, as a share of that mean.
    """

    example = {"term": 1.2, "demand_error": 0.4}  # noqa: RUF012 - a ClassVar of Plugin

    term: float | None = option(
        None, exclusive=True, time="duration", advice="Give the time allowed for using the commitment up"
    )
    demand: float | None = option(None, exclusive=True)
    demand_error: float | None = option(None, percent=True)

    def term_demand(self, item: Items) -> TermDemand:
        for key, meaning in _NEEDED.items():
            with about(f"clause.{key}", "missing"):
                given = np.full(len(item), getattr(self, key) is not None)
                require(given, f"clause.{key} is missing; give {meaning}")
        mean = item.demand_rate * np.asarray(self.term) if self.demand is None else self.demand
        return TermDemand(
            np.ones(len(item)) * mean, np.ones(len(item)) * mean * np.asarray(self.demand_error)
        )

    def notes(self, item: Items) -> Iterable[str]:
        if np.any(np.asarray(self.demand_error, dtype=float) >= 5):
            yield (
                "clause.demand_error is 500% or more, so the term's demand is all but unknown. "
                "If it was typed: it is a share of the mean, so write 30% as 0.3."
            )

    @classmethod
    def fitted_options(cls, evidence: Evidence) -> Mapping[str, FloatArray | None]:
        return {"demand": evidence.term_demand, "demand_error": evidence.term_error}


_NEEDED = {
    "term": 'the time allowed for using the commitment up, such as "12 months"',
    "demand_error": "the sd of the term's demand as a share of its mean, such as 0.3, or a sales history",
}
