"""Between the boxes of a form and the keys of a problem file."""

import io

import pytest
import tomli_w
from werkzeug.datastructures import FileStorage, MultiDict

import firmorder as fo
from firmorder.app.draft import Draft
from firmorder.app.editing import edited
from firmorder.app.jobs import QUOTE
from firmorder.app.running import answer
from firmorder.app.uploads import mended
from firmorder.app.wording import placed
from firmorder.problem.loading import example_problems

#: For each box: what is typed, and what a problem file would say.
BOXES = {
    "demand_rate": ("400", "400/month"),
    "list_price": ("12.50", 12.5),
    "clause.plugin": ("take-or-pay", "take-or-pay"),
    "clause.rate": ("25%", "25%"),
    "clause.term": ("2 years", "2 years"),
    "clause.demand_error": ("30", "30%"),
    "model.breaks": ("term", "term"),
    "lead_time": ("3", "3 weeks"),
    "order_quantity": ("best", "best"),
    "fixed_cost": ("40", 40),
    "holding_rate": ("20", "20%/year"),
    "target_fill_rate": ("95", "95%"),
    "on_hand": ("100", 100),
    "model.time_unit": ("week", "week"),
    "shortage_penalty": ("2", 2),
    "forecast_error": ("60", 60),
    "error.drift": ("5", "5%/month"),
    "demand.plugin": ("gamma", "gamma"),
    "stock.plugin": ("paper", "paper"),
    "name": ("007", "007"),
    "currency": ("EUR", "EUR"),
}


def typed(folder, **boxes):
    return edited(Draft(QUOTE), MultiDict({"quantity": "3000", "price": "11.90"} | boxes), {}, folder)


def loaded(folder, text):
    return edited(Draft(QUOTE), MultiDict(), {"problem": FileStorage(io.BytesIO(text.encode()), "p")}, folder)


def test_every_box_reaches_its_key_and_comes_back_from_the_problem_file(folder):
    assert BOXES.keys() == {field.key for field in QUOTE.fields}
    draft = typed(folder, **{key: text for key, (text, _) in BOXES.items()})
    keys = {key: value for key, (_, value) in BOXES.items()}
    expected = fo.advise(keys | {"discount": {"quantities": [3000], "prices": [11.9]}})
    assert answer(draft).to_dict() == expected.to_dict()
    again = loaded(folder, tomli_w.dumps(draft.problem()))
    assert (again.problem(), again.kept) == (draft.problem(), {})


@pytest.mark.parametrize("name", ["buyer", "contract"])
def test_keys_with_no_box_still_count(folder, name):
    draft = loaded(folder, example_problems()[name].read_text(encoding="utf-8"))
    assert draft.kept
    assert answer(draft).to_dict() == fo.advise(name).to_dict()


@pytest.mark.parametrize(
    ("key", "text", "fault"),
    [
        ("clause.rate", "150", "This is too high. Give a percentage below 100."),
        ("clause.demand_error", "-1", "This is -1; it must be at least 0."),
        ("holding_rate", "some", "This is some; give a number."),
        ("clause.term", "1,5", "This is 1,5; write it with '.' as the decimal mark."),
        ("demand.plugin", "empirical", "Give one of samples, values with weights, or file."),
    ],
)
def test_a_fault_is_beside_its_box_and_speaks_of_what_was_typed(folder, key, text, fault):
    draft = typed(folder, demand_rate="400", list_price="12.5", **{key: text})
    with pytest.raises(fo.InputError) as refusal:
        answer(draft)
    assert placed(refusal.value, draft) == ({key: fault}, [])


@pytest.mark.parametrize(("key", "meant"), [("clause.demand_error", "0.3%"), ("holding_rate", "0.3%/year")])
def test_a_fraction_in_a_box_for_a_percentage_is_asked_about(folder, key, meant):
    assert typed(folder, **{key: "0.3"}).doubts() == {key: "0.3 can be read in two ways. Write 30% or 0.3%."}
    sure = typed(folder, list_price="0.3", **{key: "0.3%"})
    for draft in (sure, loaded(folder, tomli_w.dumps(sure.problem()))):
        assert (draft.doubts(), draft.keys()[key]) == ({}, meant)


def test_a_loaded_key_is_not_said_to_count_once_its_box_is_filled(folder):
    draft = loaded(folder, "[item]\nholding_rate = '2%/month'\nmax_orders = 9")
    assert draft.unboxed() == {"holding_rate": "2%/month", "max_orders": 9}
    assert edited(draft, MultiDict({"holding_rate": "20"}), {}, folder).unboxed() == {"max_orders": 9}


def test_answers_add_up_and_a_column_serves_one_key():
    told = {"columns": {"price": "A", "item": "B"}, "ignore": "C", "decimal": "point"}
    assert mended(told, {"columns": {"quantity": "A"}, "ignore": "D", "decimal": "comma"}) == {
        "columns": {"item": "B", "quantity": "A"},
        "ignore": ["C", "D"],
        "decimal": "comma",
    }
