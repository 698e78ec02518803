"""Time units, and numbers that carry one."""

from typing import Self

from firmorder.base.errors import InputError

DAYS = {"day": 1.0, "week": 7.0, "month": 365.25 / 12, "year": 365.25}

_SHORT = {"d": "day", "w": "week", "wk": "week", "mo": "month", "mth": "month", "y": "year", "yr": "year"}


def time_unit_named(word: str) -> str | None:
    """The unit that a word such as ``Weeks`` or ``yr`` means."""
    singular = word.lower().removesuffix("s")
    return singular if singular in DAYS else _SHORT.get(singular)


class Timed(float):
    """A duration (power 1) or a rate (power -1) that knows its unit, so no later setting reinterprets it."""

    unit: str
    power: int

    def __new__(cls, value: float, unit: str, power: int) -> Self:
        timed = super().__new__(cls, value)
        timed.unit, timed.power = unit, power
        return timed

    def __reduce__(self) -> tuple[type[Self], tuple[float, str, int]]:
        return type(self), (float(self), self.unit, self.power)

    def to(self, unit: str | None, key: str) -> "Timed":
        if unit is None:
            raise InputError(
                f"{key} is given {'in' if self.power > 0 else 'per'} {self.unit}{'s' * (self.power > 0)}, "
                "but model.time_unit is not set; set it to day, week, month or year"
            )
        if unit == self.unit:
            return self
        old, new = DAYS[self.unit], DAYS[unit]
        return Timed(self * old / new if self.power > 0 else self * new / old, unit, self.power)
