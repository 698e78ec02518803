"""Prices, which need more decimals than sums do."""

from firmorder.base.display import decimals_for, money


def unit_price(value: float, more_decimals: int = 0) -> str:
    return money(value, decimals_for(value, digits=3 + (value < 1)) + more_decimals)


def told_apart(price: float, other: float) -> tuple[str, str]:
    """Two prices, with the fewest decimals that show a difference between them."""
    pairs = [(unit_price(price, more), unit_price(other, more)) for more in range(4)]
    return next((pair for pair in pairs if pair[0] != pair[1]), pairs[0])
