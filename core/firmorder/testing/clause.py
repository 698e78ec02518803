"""Checks of a clause."""

import attrs
import numpy as np

from firmorder.base.arrays import FloatArray, read_only
from firmorder.interfaces.clause import Clause, Commitment, owed
from firmorder.interfaces.term_demand import TermDemand
from firmorder.testing.probes import close, insist, sample_items

#: Short and long commitments, and some that end between two orders.
_ORDERS = np.array([*range(1, 13), 2.5, 13, 17.3, 26, 52, 120])[:, None]


def _commitment(plugin: Clause) -> Commitment:
    items = sample_items(max_orders=[120, 120, 120])
    demand = plugin.term_demand(items) or TermDemand(items.demand_rate, items.demand_rate / 3)
    prices = items.list_price * 0.95 ** np.floor(np.sqrt(np.arange(120.0)))[:, None]
    price = prices[_ORDERS[:, 0].astype(np.int64) - 1]
    orders, price, prices = (read_only(a, (len(a), len(items))) for a in (_ORDERS, price, prices))
    return Commitment(orders, price, items, demand, prices, np.ones(len(items), np.int64))


def fees_are_finite_and_not_negative(plugin: Clause) -> None:
    commitment = _commitment(plugin)
    for share in (0, 0.3, 0.6, 0.95):
        fee = plugin.fee(share * commitment.quantity, commitment)
        message = "fee() is {fee} at {share} of {n} orders; it must be finite, and clamped at 0"
        insist(np.isfinite(fee) & (fee >= 0), message, fee=fee, share=share, n=_ORDERS)


def expected_fee_is_the_mean_fee(plugin: Clause) -> None:
    commitment = _commitment(plugin)
    if plugin.term_demand(commitment.item) is not None:
        demands = commitment.demand.quantile(np.arange(0.5, 4000)[:, None] / 4000)
        fees = np.array(
            [owed(plugin, np.broadcast_to(d, commitment.price.shape), commitment) for d in demands]
        )
        claimed, mean = plugin.expected_fee(commitment), fees.mean(axis=0)
        near = np.abs(claimed - mean) <= 0.02 * mean + 1e-3 * commitment.price * commitment.quantity
        message = (
            "expected_fee() is {claimed}, but the mean of fee() is {mean}; make both describe one clause"
        )
        insist(near, message, claimed=claimed, mean=mean)


def arrays_agree_with_scalars(plugin: Clause) -> None:
    whole = _commitment(plugin)
    last = attrs.evolve(whole, orders=whole.orders[-1], price=whole.price[-1])
    message = "the fee for 120 orders differs when it is asked for alone; treat each element on its own"
    insist(close(plugin.expected_fee(last), plugin.expected_fee(whole)[-1]), message)


def answers(plugin: Clause, like: Clause) -> FloatArray:
    return plugin.expected_fee(_commitment(plugin))


CHECKS = (fees_are_finite_and_not_negative, expected_fee_is_the_mean_fee, arrays_agree_with_scalars)
