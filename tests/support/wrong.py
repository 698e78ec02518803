"""Plugins that are wrong on purpose, each in one way."""

import attrs
import numpy as np

import firmorder as fo

RIGHT = fo.Registry(third_party=False).get("demand", "negative-binomial")()


def demand(loss=RIGHT.loss, cdf=RIGHT.cdf):
    @attrs.frozen
    class Wrong(fo.DemandDistribution):
        """Wrong."""

        name = "wrong"

        def loss(self, s, mean, sd):
            return loss(s, mean, sd)

        def cdf(self, s, mean, sd):
            return cdf(s, mean, sd)

    return Wrong()


def _of(interface, **methods):
    body = {
        name: (lambda _, *arguments, method=method: method(*arguments)) for name, method in methods.items()
    }
    return attrs.frozen(type("Wrong", (interface,), body | {"name": "wrong", "__doc__": "Wrong."}))()


def growth(factor):
    return _of(fo.ErrorGrowth, factor=factor)


def discount(price):
    return _of(fo.DiscountSchedule, price=price)


def search(search, exact=True):
    return _of(fo.SearchStrategy, search=search, is_exact=lambda _: exact)


def first_only(objective):
    objective.cost(objective.offered.argmax(axis=0) + 1, np.arange(objective.offered.shape[1]))


def in_place(s, mean, sd):
    s += 0
    return RIGHT.loss(s, mean, sd)
