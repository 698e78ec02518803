import csv
from pathlib import Path

import openpyxl
import polars as pl
import pytest

import firmorder as fo
from firmorder.base.files import replacing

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
