"""Checks of a clause."""

import numpy as np

from firmorder.base.arrays import FloatArray
from firmorder.interfaces.clause import Clause, Commitment, TermDemand, owed
from firmorder.testing.probes import ORDERS, close, insist, sample_items


def _commitment(plugin: Clause) -> Commitment:
    items = sample_items()
    demand = plugin.term_demand(items) or TermDemand(items.demand_rate, items.demand_rate / 3)
    prices = items.list_price * (1 - 0.05 * (ORDERS // 4))
    prices.flags.writeable = False
    return Commitment(
        np.broadcast_to(ORDERS, prices.shape), prices, items, demand, prices, np.ones(3, np.int64)
    )


def fees_are_finite_and_not_negative(plugin: Clause) -> None:
    commitment = _commitment(plugin)
    for share in (0, 0.3, 0.6, 0.95):
        fee = plugin.fee(share * commitment.quantity, commitment)
        message = "fee() is {fee} at {share} of the commitment; it must be finite, and clamped at 0"
        insist(np.isfinite(fee) & (fee >= 0), message, fee=fee, share=share)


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
    last = Commitment(whole.orders[-1], whole.price[-1], whole.item, whole.demand, whole.prices, whole.least)
    message = "the fee for 12 orders differs when it is asked for alone; treat each element on its own"
    insist(close(plugin.expected_fee(last), plugin.expected_fee(whole)[-1]), message)


def answers(plugin: Clause, like: Clause) -> FloatArray:
    return plugin.expected_fee(_commitment(plugin))


CHECKS = (fees_are_finite_and_not_negative, expected_fee_is_the_mean_fee, arrays_agree_with_scalars)
