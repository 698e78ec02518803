"""Checks of a demand distribution. Each holds for any distribution, discrete or not."""

from collections.abc import Iterator

import numpy as np

from firmorder.base.arrays import FloatArray, read_only
from firmorder.interfaces.demand import DemandDistribution, has_loss_area
from firmorder.interfaces.plugin import declares
from firmorder.testing.probes import ask, close, insist, members, reorder_points

_DEFINITION = "it must be E[max(X - s, 0)] for every real s"


def _losses(
    plugin: DemandDistribution,
) -> Iterator[tuple[FloatArray, FloatArray, FloatArray, FloatArray, FloatArray]]:
    """Points, their losses, the mean and sd, and what rounding may add."""
    for mean, sd in members(plugin):
        s = reorder_points(mean, sd)
        yield s, ask(plugin, "loss", s, mean, sd), mean, sd, 1e-9 * np.maximum(mean, 1)


def loss_is_not_negative(plugin: DemandDistribution) -> None:
    for s, loss, mean, sd, rounding in _losses(plugin):
        insist(
            np.isfinite(loss) & (loss >= -rounding / 1000),
            "loss() is {loss} at s = {s} (mean {mean}, sd {sd}); it must be finite, and clamped at 0",
            loss=loss,
            s=s,
            mean=mean,
            sd=sd,
        )


def loss_falls(plugin: DemandDistribution) -> None:
    for s, loss, mean, _, rounding in _losses(plugin):
        insist(
            np.diff(loss) <= rounding,
            "loss() rises after s = {s} (mean {mean}); " + _DEFINITION,
            s=s[:-1],
            mean=mean,
        )


def loss_is_convex(plugin: DemandDistribution) -> None:
    for s, loss, mean, _, rounding in _losses(plugin):
        share = (s[1:-1] - s[:-2]) / (s[2:] - s[:-2])
        chord = loss[:-2] + share * (loss[2:] - loss[:-2])
        message = "loss() is not convex at s = {s} (mean {mean}); " + _DEFINITION + ", so do not round s"
        insist(loss[1:-1] <= chord + rounding, message, s=s[1:-1], mean=mean)


def cdf_rises_from_zero_to_one(plugin: DemandDistribution) -> None:
    for s, _, mean, sd, _ in _losses(plugin):
        cdf = ask(plugin, "cdf", s, mean, sd)
        sound = (cdf >= -1e-12) & (cdf <= 1 + 1e-12) & (np.diff(cdf, prepend=0) >= -1e-12)
        insist(
            sound, "cdf() is {cdf} at s = {s} (mean {mean}); it must be P(X <= s)", cdf=cdf, s=s, mean=mean
        )


def loss_agrees_with_cdf(plugin: DemandDistribution) -> None:
    for s, loss, mean, sd, rounding in _losses(plugin):
        tail, drop, step = 1 - ask(plugin, "cdf", s, mean, sd), -np.diff(loss), np.diff(s)
        just_above = 1 - ask(plugin, "cdf", s + 1e-9, mean, sd)
        insist(
            (tail - just_above < 1e-4) | (s == 0),
            "cdf() jumps just above s = {s} (mean {mean}); it must be P(X <= s), and count X = s",
            s=s,
            mean=mean,
        )
        # The loss falls at the rate P(X > s), which itself never rises.
        insist(
            (drop <= tail[:-1] * step + rounding) & (drop >= tail[1:] * step - rounding),
            "between s = {s} and {next} (mean {mean}, sd {sd}) loss() does not fall at the rate P(X > s) "
            "that cdf() gives; make both describe one distribution",
            s=s[:-1],
            next=s[1:],
            mean=mean,
            sd=sd,
        )


def loss_agrees_with_mean(plugin: DemandDistribution) -> None:
    for mean, sd in members(plugin):
        # Below all demand the loss is mean − s. Zero is low enough unless demand can be negative.
        s = np.stack([np.zeros(1), np.minimum(mean - 50 * sd, 0)])
        found = ask(plugin, "loss", s[0], mean, sd)
        if not np.isclose(found, mean, rtol=1e-7).all():
            insist(
                np.isclose(ask(plugin, "loss", s[1], mean, sd) + s[1], mean, rtol=1e-7),
                "loss() is {found} at s = 0, where all of the mean of {mean} is short; check the parameters, "
                "and that no tail is cut off",
                found=found,
                mean=mean,
            )


def loss_agrees_with_sd(plugin: DemandDistribution) -> None:
    for mean, sd in members(plugin):
        low = (
            np.minimum(mean - 10 * sd, 0)
            if ask(plugin, "loss", np.zeros(1), mean, sd) > mean * 1.000001
            else 0
        )
        s = np.unique(np.maximum(mean + sd * np.sinh(np.linspace(-3, 5, 161)), low))
        excess = ask(plugin, "loss", s, mean, sd) - np.maximum(mean - s, 0)
        found = np.sqrt(2 * np.trapezoid(excess, s))
        insist(
            np.abs(found - sd) <= 0.1 * sd,
            "the losses imply an sd of {found} where {sd} was asked for; check for a variance used as an "
            "sd, or subclass StretchedDemand if the spread cannot be set",
            found=found,
            sd=sd,
        )


def arrays_agree_with_scalars(plugin: DemandDistribution) -> None:
    mean, sd = (np.concatenate(column) for column in zip(*members(plugin), strict=True))
    s = np.stack([0 * mean, np.ceil(mean + sd), 0 * mean, mean + 2.3 * sd])
    for method in ("loss", "cdf"):
        single = getattr(plugin, method)
        alone = [[single(*map(np.asarray, point)) for point in zip(row, mean, sd, strict=True)] for row in s]
        insist(
            close(ask(plugin, method, s, mean, sd), np.reshape(alone, s.shape)),
            method
            + "() at s = {s} differs between an array and a single call; treat each element on its own",
            s=s,
        )


def loss_area_agrees_with_loss(plugin: DemandDistribution) -> None:
    if not has_loss_area(plugin):
        return
    for s, loss, mean, sd, rounding in _losses(plugin):
        drop, step = -np.diff(ask(plugin, "loss_area", s, mean, sd)), np.diff(s)
        middle = ask(plugin, "loss", s[:-1] + step / 2, mean, sd)
        # A convex curve lies between its tangent and its chord.
        insist(
            (drop >= middle * step - rounding) & (drop <= (loss[:-1] + loss[1:]) / 2 * step + rounding),
            "loss_area() after s = {s} (mean {mean}) is not the integral of loss(); mend it, or remove it",
            s=s[:-1],
            mean=mean,
        )


def order_sizes_agree_with_sd(plugin: DemandDistribution) -> None:
    mean, sd = (moment.item() for moment in next(members(plugin)))
    k = np.arange(1.0, 100 * sd * sd / (mean or 1) + 100)
    if declares(plugin, "order_size_pmf") and (given := plugin.order_size_pmf(k, mean, sd)) is not None:
        chances = np.asarray(given, dtype=float)
        insist(abs(chances.sum() - 1) < 1e-3, "order_size_pmf() must sum to 1 over k = 1, 2, ...")
        found, needed = (k * k @ chances) / (k @ chances), sd * sd / mean
        insist(
            0.5 < found / needed < 2,
            "order_size_pmf() has E[J²]/E[J] = {found}, far from the variance over the mean, {needed}",
            found=found,
            needed=needed,
        )


def says_whether_it_is_discrete(plugin: DemandDistribution) -> None:
    mean, sd = next(members(plugin))
    below, at, above = ask(plugin, "cdf", np.floor(mean) + np.array([0.01, 0.99, 1.0]), mean, sd)
    whole_steps = below == at < above - 1e-6
    insist(
        plugin.discrete or not whole_steps, "it takes whole values; set discrete = True, for the simulation"
    )


def promises_hold(plugin: DemandDistribution) -> None:
    for mean, sd in members(plugin):
        if declares(plugin, "loss_and_cdf", "loss", "cdf"):
            s = np.floor(mean) + np.array([0, 1, 1, 2.5, 7])
            both = plugin.loss_and_cdf(*(read_only(array, s.shape) for array in (s, mean, sd)))
            alone = [ask(plugin, method, s, mean, sd) for method in ("loss", "cdf")]
            insist(close(both, alone), "loss_and_cdf() differs from loss() and cdf(); make them agree")
        s, sds = np.broadcast_arrays(reorder_points(mean, sd)[::4], sd * np.geomspace(1, 30, 40)[:, None])
        if declares(plugin, "loss_rises_with_sd", "loss"):
            rises = np.diff(ask(plugin, "loss", s, mean, sds), axis=0) >= -1e-9 * np.maximum(mean, 1)
            insist(rises, "the loss at s = {s} falls as the sd rises; do not set loss_rises_with_sd", s=s[1:])
        if declares(plugin, "tail_has_one_peak", "cdf"):
            change = -np.diff(ask(plugin, "cdf", s, mean, sds), axis=0)
            again = (change > 1e-9) & np.logical_or.accumulate(change < -1e-9, axis=0)
            insist(
                ~again, "P(X > {s}) falls and then rises with the sd; do not set tail_has_one_peak", s=s[1:]
            )


def answers(plugin: DemandDistribution, like: DemandDistribution) -> FloatArray:
    mean, sd = next(members(like))
    return np.array([ask(plugin, method, mean + sd * np.arange(3), mean, sd) for method in ("loss", "cdf")])


CHECKS = (
    says_whether_it_is_discrete,
    loss_is_not_negative,
    loss_falls,
    loss_is_convex,
    cdf_rises_from_zero_to_one,
    loss_agrees_with_cdf,
    loss_agrees_with_mean,
    loss_agrees_with_sd,
    loss_area_agrees_with_loss,
    order_sizes_agree_with_sd,
    arrays_agree_with_scalars,
    promises_hold,
)
