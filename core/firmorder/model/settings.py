"""The model's conventions."""

from typing import Any, Literal

import attrs
import numpy as np

from firmorder.base.errors import InputError, shown, unknown
from firmorder.base.options import KnownKeys
from firmorder.base.units import DAYS


def _one_of(*choices: str) -> Any:
    def check(_: object, field: "attrs.Attribute[Any]", value: object) -> None:
        if not (isinstance(value, str) and value in choices):
            raise unknown(f"model.{field.name}", value, choices, f"model.{field.name}")

    return check


def _flag(value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"model.whole_units is {shown(value)!r}; write true or false, with no quotes")
    return bool(value)


@attrs.frozen(kw_only=True)
class Model(KnownKeys):
    """The ``[model]`` table of a problem file. The defaults are the paper's conventions.

    Parameters
    ----------
    shortage
        Whose demand the shortage and the cycle service are measured under: the first order's, the
        last order's, or each order's in turn.
    cover
        The error that the service rule covers: the last order's, or the mean over all orders.
    whole_units
        Round the reorder point up to a whole number.
    prefer
        Which n wins a tie.
    time_unit
        What bare numbers and results are measured in.
    breaks
        For ``advise``: whether a ladder's breaks count all that is bought in the term, or each single order.
    """

    shortage: Literal["first", "last", "average"] = attrs.field(
        default="first", validator=_one_of("first", "last", "average")
    )
    cover: Literal["last", "average"] = attrs.field(default="last", validator=_one_of("last", "average"))
    whole_units: bool = attrs.field(default=False, converter=_flag)
    prefer: Literal["shortest", "longest"] = attrs.field(
        default="shortest", validator=_one_of("shortest", "longest")
    )
    time_unit: Literal["day", "week", "month", "year"] | None = attrs.field(
        default=None, validator=attrs.validators.optional(_one_of(*DAYS))
    )
    breaks: Literal["term", "order"] = attrs.field(default="term", validator=_one_of("term", "order"))
