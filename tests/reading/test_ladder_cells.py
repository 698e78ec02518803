"""Which side of an @ is the price."""

import pytest

import firmorder as fo
from firmorder.reading.values.ladders import ladder_in


@pytest.mark.parametrize(
    ("cell", "ladder"),
    [
        ("10@1;9@100", {"1": "10", "100": "9"}),
        ("9@100;10@1", {"1": "10", "100": "9"}),
        ("1@10;100@9", {"1": "10", "100": "9"}),
        ("100@9;1@10", {"1": "10", "100": "9"}),
        ("950 @ 0+ | 900 @ 50+", {"0+": "950", "50+": "900"}),
        ("10@100;9@500", {"100": "10", "500": "9"}),
        ("100@2;500@1", {"100": "2", "500": "1"}),
        ("10@10;12@5", {"10": "10", "12": "5"}),
    ],
)
def test_sides(cell, ladder):
    assert dict(ladder_in(cell)) == ladder


def test_the_price_from_the_second_break():
    prices = {"item": ["A"], "price": ["10@1;9@100"]}
    result = fo.solve_catalogue({"item": ["A"], "order_quantity": [100]}, fo.example(), prices=prices)
    assert result["unit_price"].tolist() == [9]
