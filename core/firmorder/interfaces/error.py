"""The error-growth interface."""

from abc import abstractmethod

from firmorder.base.arrays import FloatArray
from firmorder.interfaces.item import Items
from firmorder.interfaces.plugin import Plugin


class ErrorGrowth(Plugin):
    """How the forecast error grows from the first order to later ones."""

    @abstractmethod
    def factor(self, t: FloatArray, item: Items) -> FloatArray:
        """g(t) = σ(t) / σ₁, which is positive and starts at g(1) = 1.

        ``t`` holds order numbers down its first axis, and broadcasts with the item's arrays.
        """
