"""A problem file as people type and paste it."""

import pytest

import firmorder as fo
from firmorder.problem.loading import example_problems

TEXT = example_problems()["contract"].read_text()


def loaded(folder, text):
    (folder / "typed.toml").write_text(text, "utf-8")
    return fo.load(folder / "typed.toml")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"take-or-pay"', '"TAKE-OR-PAY"'),
        ('"take-or-pay"', '"Take or pay"'),
        ('"random-walk"', '"random_walk"'),
        ('time_unit = "month"', 'time_unit = "Month"'),
        ("list_price = 40", 'list_price = "40"'),
        ("[4, 8, 12, 16]", '["4", "8", "12", "16"]'),
        ("list_price = 40", "\xa0list_price\xa0=\u202f40\xa0"),
        (TEXT, f"```toml\n{TEXT}```\n"),
    ],
    ids=lambda text: text[:20],
)
def test_the_same_problem(tmp_path, old, new):
    assert old in TEXT
    assert loaded(tmp_path, TEXT.replace(old, new)) == fo.example("contract")


def test_text_keeps_its_spaces(tmp_path):
    assert loaded(tmp_path, TEXT.replace("Pump seal", "Pump\xa0seal")).name.startswith("Pump\xa0seal")


@pytest.mark.parametrize("price", ["1.250", "1,250"])
def test_a_number_that_may_be_two_is_refused(tmp_path, price):
    with pytest.raises(fo.InputError, match="list_price is"):
        loaded(tmp_path, TEXT.replace("list_price = 40", f'list_price = "{price}"'))
