"""Delimited text is split as Python's csv module splits it, whichever way it takes."""

import csv
import io
import random
from pathlib import Path

import pytest

from firmorder.reading.formats import sources

CELLS = ["", "", "a", " 1,5", "ü", '""', '"b"', '"c,;d"', '"5"" nail"', '5" nail', '"two\nlines"']


@pytest.mark.parametrize("seed", range(40))
def test_any_lines(seed, tmp_path, monkeypatch):
    draw, path = random.Random(seed), Path(tmp_path, "table.csv")
    monkeypatch.setattr(sources, "_BLOCK", draw.choice([1, 9, 1000]))
    separator, cells, widest = draw.choice(";|\t"), CELLS[: draw.choice([5, 9, 9, 11])], draw.choice([1, 4])
    lines = [separator.join(draw.choices(cells, k=draw.randint(0, widest))) for _ in range(8)]
    text = "\n".join(["", *lines]) + draw.choice(["", "\n"])
    path.write_text(f"sep={separator}{text}", "utf-8")
    rows = [row or [""] for row in csv.reader(io.StringIO(text), delimiter=separator)]

    grid = sources.read_grid(path, [])
    assert grid.widths.clip(1).tolist() == list(map(len, rows))
    padding = [None] * grid.text.width
    assert grid.text.rows() == [(*(cell or None for cell in row), *padding[len(row) :]) for row in rows]
