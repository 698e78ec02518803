import csv
import json
from decimal import Decimal
from pathlib import Path

import openpyxl
import polars as pl
import pytest

import firmorder as fo
from firmorder.base.files import replacing
from firmorder.output.writer import write_table

IDS = ["00123", "1E5", "NA", "=1+1", "+1", "-A", "@SUM(A1)", "'=x", "http://example.com"]
ITEMS = pl.DataFrame({"item": IDS, "=note": ["=HYPERLINK(1)", "-5", *"abcdefg"]})


def test_text_stays_text_in_a_workbook(folder):
    fo.solve_catalogue(ITEMS, fo.example(), output="out.xlsx")
    sheet = openpyxl.load_workbook("out.xlsx").active
    columns = {column[0].value: column[1:] for column in sheet.columns}
    assert [(cell.value, cell.data_type) for cell in columns["item"]] == [(name, "s") for name in IDS]
    assert not [cell for row in sheet for cell in row if cell.data_type == "f" or cell.hyperlink]
    assert (columns["total_cost"][0].number_format, columns["fill_rate"][0].number_format) == (
        "#,##0.00",
        "0.0%",
    )
    assert columns["unused_chance"][0].number_format == "0.0%"
    assert sheet.freeze_panes == "B2"


def test_no_cell_of_a_csv_runs(folder):
    fo.solve_catalogue(ITEMS, fo.example(), output="out.csv")
    cells = [cell for row in csv.reader(Path("out.csv").read_text().splitlines()) for cell in row]
    assert [cell for cell in cells if cell.startswith(tuple("=+-@"))] == ["-5"]


@pytest.mark.parametrize("name", ["out.csv", "out.tsv", "out.xlsx", "out.parquet"])
def test_ids_survive_a_round_trip(folder, name):
    fo.solve_catalogue(ITEMS, fo.example(), output=name)
    assert fo.solve_catalogue(name, fo.example())["item"].to_list() == IDS


def test_an_input_is_never_overwritten(cli, write, folder):
    write("items.csv", "item\nA\n")
    write("seen.csv", "1\n2\n")
    write("p.toml", '[demand]\nplugin = "empirical"\nfile = "seen.csv"\n')
    (folder / "link.csv").symlink_to("items.csv")
    for output in ("./items.csv", "link.csv", "seen.csv"):
        assert (
            "also an input" in cli("batch", "items.csv", "--problem", "p.toml", "-o", output, code=2).stderr
        )
    assert (folder / "items.csv").read_text() == "item\nA\n"


def test_an_interrupted_write_leaves_the_old_file_and_no_other(write, folder):
    def interrupted():
        with replacing(write("out.csv", "old")) as scratch:
            scratch.write_text("half")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert {path.name: path.read_text() for path in folder.iterdir()} == {"out.csv": "old"}


def test_a_file_that_a_cell_or_a_sweep_names_is_an_input_too(cli, write):
    write("seen.csv", "1\n2\n")
    write("items.csv", "item,demand.plugin,demand.file\nA,empirical,seen.csv\n")
    assert "also an input" in cli("batch", "items.csv", "--problem=paper", "-o", "seen.csv", code=2).stderr
    assert (
        "also an input"
        in cli("sweep", "--demand=empirical", "--vary=demand.file=seen.csv", "-o", "seen.csv", code=2).stderr
    )
    with pytest.raises(fo.InputError, match="also an input"):
        fo.solve_catalogue(
            ITEMS, fo.example().replace(demand={"plugin": "empirical", "file": "seen.csv"}), output="seen.csv"
        )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["batch", "in.html", "-o", "out.csv", "--report=A=in.html"], "also an input"),
        (["batch", "items.csv", "-o", "out.csv", "--prices=in.html", "--report=A=in.html"], "also an input"),
        (["batch", "items.csv", "-o", "out.csv", "--report=A=r.html", "--report=B=./r.html"], "two outputs"),
        (["batch", "items.csv", "-o", "out.csv", "--report=A=link.html"], "two outputs"),
        (["batch", "items.csv", "-o", "out.csv", "--report=A=a.html", "--report=A=b.html"], "twice"),
        (["batch", "items.csv", "-o", "out.csv", "--report=A=a.html", "--report=B=b.pdf"], ".html"),
        (["batch", "items.csv", "-o", "loop.csv"], "cannot be written"),
        (["batch", "items.csv", "-o", "loop.csv/out.csv"], "cannot be written"),
        (["solve", "--plot=a.png", "--report=in.html", "--set=demand.file=in.html"], "also an input"),
        (["simulate", "p.toml", "--plot=seen.svg"], "also an input"),
        (["sweep", "p.toml", "--vary=holding_rate=0.1,0.2", "--plot=seen.svg"], "also an input"),
        (["sweep", "--demand=empirical", "--vary=demand.file=seen.svg", "--plot=seen.svg"], "also an input"),
    ],
)
def test_a_clash_is_refused_before_anything_is_written(cli, write, folder, arguments, words):
    for name in ("items.csv", "in.html"):
        write(name, "item\nA\nB\n")
    write("seen.svg", "1\n2\n")
    write("p.toml", '[demand]\nplugin = "empirical"\nfile = "seen.svg"\n')
    (folder / "link.html").symlink_to("out.csv")
    (folder / "loop.csv").symlink_to("loop.csv")
    before = {path: path.read_bytes() for path in folder.iterdir() if path.is_file()}
    said = cli(*arguments, *["--problem=paper"] * (arguments[0] == "batch"), code=2).stderr
    assert (words in said, said.count("\n")) == (True, 1), said
    assert {path: path.read_bytes() for path in folder.iterdir() if path.is_file()} == before


def test_python_checks_its_outputs_as_the_command_does(write):
    with pytest.raises(fo.InputError, match="two outputs"):
        fo.solve_catalogue(ITEMS, fo.example(), reports={"NA": "r.html", "1E5": "r.html"})
    for show, name in ((fo.report, "seen.html"), (fo.plot, "seen.svg")):
        best = fo.solve(fo.example(), demand={"plugin": "empirical", "file": write(name, "1\n2\n")})
        with pytest.raises(fo.InputError, match="also an input"):
            show(best, name)


def test_a_workbook_keeps_every_digit_and_every_character(folder):
    carried = {
        "long": [123456789012345678],
        "short": [999999999999999],
        "exact": [Decimal("1234567890.1234567")],
        "padded": [Decimal("1.25000000000000000")],
        "<r>&</r>": ["<r><t>a&b</t></r>"],
    }
    fo.solve_catalogue(pl.DataFrame({"item": ["A"]} | carried), fo.example(), output="out.xlsx")
    cells = dict(zip(*openpyxl.load_workbook("out.xlsx").active.values, strict=True))
    assert [cells[name] for name in carried] == [
        "123456789012345678",
        999999999999999,
        "1234567890.1234567",
        1.25,
        "<r><t>a&b</t></r>",
    ]


def test_more_columns_than_a_sheet_holds_are_refused(folder):
    with pytest.raises(fo.InputError, match="16,384 columns, not 16,385"):
        write_table(pl.DataFrame({f"c{at}": [True] for at in range(16_385)}), "out.xlsx")
    assert not list(folder.iterdir())


def test_a_sweep_over_dates_is_strict_json(cli, write):
    settings = ["--demand=empirical", "--set=demand.file=" + write("seen.csv", "a,2025-01-01\n1,2\n3,4\n")]
    said = cli("sweep", *settings, "--vary=demand.column=a,2025-01-01,inf", "--json", code=1).stdout
    assert [row["demand.column"] for row in json.loads(said)] == ["a", "2025-01-01", "Infinity"]
