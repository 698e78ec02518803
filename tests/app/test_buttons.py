"""What the lists and buttons of a page do: they mend a table that is misread, and stop a run."""

import html
import io
import re
import threading
from concurrent.futures import CancelledError, Future

import flask
import openpyxl
import pytest

from firmorder.app import running
from firmorder.app.views import add_pages


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    app = flask.Flask("firmorder.app")
    add_pages(app, tmp_path_factory.mktemp("uploads"))
    return app.test_client()


def give(client, path, kind, content, name="mine.csv"):
    content = content.encode() if isinstance(content, str) else content
    return client.post(path, data={kind: (io.BytesIO(content), name)}, follow_redirects=True)


def choose(client, page, kind, words, after=""):
    """Press the button, or pick the option, with these words."""
    markup = page.text[page.text.index(after) :]
    value = re.search(f'value="([^"]*)"[^<>]*>{re.escape(words)}</(?:button|option)>', markup)[1]
    return client.post(page.request.path, data={f"mend-{kind}": html.unescape(value)}, follow_redirects=True)


def badge(page):
    return re.search(r'class="badge \w+">([^<]*)', page.text)[1]


def test_questions_and_notes_offer_their_mends_in_words(client):
    lines = [(261, 1, -21), (261, 2, -18), (551, 2, -80), (261, 3, -23), (261, 4, -20)]
    ledger = "Material,Movement Type,Posting Date,Quantity\n" + "".join(
        f"A,{movement},2025-0{month}-01,{units}\n" for movement, month, units in lines
    )
    page = give(client, "/catalogue", "history", ledger)
    assert badge(page) == "Needs an answer"
    assert "sales='negative'" not in html.unescape(page.text)
    page = choose(client, page, "history", "What was used is negative")
    assert "total quantity: 162" in page.text
    assert "total quantity: 82" in choose(client, page, "history", "Keep only Movement Type=261").text


def test_an_error_offers_its_mends_as_buttons(client):
    signed = "item,start,end,commitment,unit_price\nA,01/02/2026,01/02/2027,5000,11.20\n"
    page = give(client, "/contracts", "contracts", signed)
    assert "Dates have the day first</button>" in page.text
    assert "first date: 2026-02-01" in choose(client, page, "contracts", "Dates have the day first").text


def test_a_second_sheet_is_not_passed_over_in_silence(client):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for year in ("2024", "2025"):
        sheet = book.create_sheet(year)
        sheet.append(["item", "demand_rate", "list_price"])
        sheet.append([f"Of {year}", "4/month", 3])
    book.save(file)
    page = give(client, "/catalogue", "items", file.getvalue(), "items.xlsx")
    assert badge(page) == "Check the sheet"
    page = choose(client, page, "items", "Read the sheet 2025")
    assert (badge(page), "Of 2025" in page.text, "Of 2024" in page.text) == ("Read", True, False)


def test_a_column_that_next_month_s_export_has_renamed_is_chosen_again(client):
    page = give(client, "/catalogue", "prices", "Material,Scale quantity,Amount\nA,500,12.1\n")
    page = choose(client, page, "prices", "Amount")
    page = give(client, page.request.path, "prices", "Material,Scale quantity,Unit Price\nA,500,11.7\n")
    assert "has no column Amount" in page.text
    page = choose(client, page, "prices", "Unit Price", after="Column for price")
    assert (badge(page), "<td>11.7</td>" in page.text) == ("Read", True)


def test_cancel_stops_the_work_itself(client, monkeypatch):
    answer, may_begin, outcome = running.answer, threading.Event(), Future()

    def held(draft):
        may_begin.wait()
        try:
            outcome.set_result(answer(draft))
        except CancelledError as stop:
            outcome.set_result(stop)
        raise CancelledError

    monkeypatch.setattr(running, "answer", held)
    page = client.post("/catalogue", data={"do": "example"}, follow_redirects=True)
    assert "Working on it" in page.text
    page = client.post(page.request.path, data={"do": "cancel"}, follow_redirects=True)
    may_begin.set()
    assert "will appear here" in page.text
    assert isinstance(outcome.result(), CancelledError)
