"""Writing a table so that it is whole, and so that text stays text in a spreadsheet."""

import io
import re
from pathlib import Path
from typing import IO, Any

import polars as pl

from firmorder.base.errors import InputError
from firmorder.base.files import StrPath, replacing
from firmorder.reading.delimited import FORMULA_START
from firmorder.reading.formats import format_of
from firmorder.reading.frames import as_text

_MOST_ROWS, _LONGEST_CELL = 1_048_575, 32_767
_RUNS = f"^({FORMULA_START})"
_NEGATIVE_NUMBER = r"^-\d+(?:[.,]\d+)*$"


def write_table(frame: pl.DataFrame, path: StrPath) -> None:
    kind = format_of(path)
    if kind == "xlsx" and frame.height > _MOST_ROWS:
        raise InputError(
            f"{path}: a sheet holds {_MOST_ROWS:,} rows, not {frame.height:,}; write .csv or .parquet"
        )
    with replacing(path) as scratch:
        if kind == "xlsx":
            _write_workbook(_flat(frame), scratch)
        elif kind == "parquet":
            buffer = io.BytesIO()  # polars would report a full disk as a fault in the file's format
            frame.write_parquet(buffer)
            scratch.write_bytes(buffer.getvalue())
        else:
            with scratch.open("wb") as file:
                write_csv(frame, file, "\t" if kind == "tsv" else ",")


def write_csv(frame: pl.DataFrame, file: IO[bytes], separator: str = ",") -> None:
    def inert(name: str) -> pl.Expr:
        text = pl.col(name)
        guarded = text.str.replace(_RUNS, "'$1")
        return (
            guarded
            if name == "item"
            else pl.when(text.str.contains(_NEGATIVE_NUMBER)).then(text).otherwise(guarded)
        )

    frame = _flat(frame)
    risky = [c.name for c in frame.get_columns() if c.dtype == pl.String and c.str.contains(_RUNS).any()]
    frame = frame.with_columns(inert(name).alias(name) for name in risky)
    frame.rename(lambda name: re.sub(_RUNS, r"'\1", name)).write_csv(file, separator=separator)


def _flat(frame: pl.DataFrame) -> pl.DataFrame:
    """Whatever is neither a number nor a truth value, as text."""
    columns = (column.fill_nan(None) if column.dtype.is_float() else column for column in frame.get_columns())
    return pl.DataFrame([c if c.dtype.is_numeric() or c.dtype == pl.Boolean else as_text(c) for c in columns])


def _number_format(column: pl.Series) -> str:
    name = column.name
    if name.endswith(("_service", "fill_rate")):
        return "0.0%"
    if name in ("unit_price", "cost_per_unit", "list_price"):
        return "#,##0.00###"
    if name.endswith("_cost") or name in ("saving", "duration", "reorder_point", "safety_stock"):
        return "#,##0.00"
    return "#,##0" if name in ("orders", "committed_quantity") and (column % 1 == 0).all() else "General"


def _write_workbook(frame: pl.DataFrame, path: Path) -> None:
    import xlsxwriter

    book = xlsxwriter.Workbook(path, {"constant_memory": True, "nan_inf_to_errors": True})
    sheet = book.add_worksheet("firmorder")
    over_text = book.add_format({"bold": True, "bottom": 1})
    # The indent keeps a header clear of its filter button.
    over_numbers = book.add_format({"bold": True, "bottom": 1, "align": "right", "indent": 2})
    writers: list[Any] = []
    for place, column in enumerate(frame.get_columns()):
        is_text = column.dtype == pl.String
        longest = int(column.cast(pl.String).str.len_chars().max() or 0) if is_text else 10  # type: ignore[arg-type]
        if longest > _LONGEST_CELL:
            raise InputError(f"a cell of {column.name} is too long for a workbook; write .csv or .parquet")
        style = book.add_format({"num_format": "@" if is_text else _number_format(column)})
        sheet.set_column(place, place, min(max(longest, len(column.name) + 2) + 2, 50), style)
        sheet.write_string(0, place, column.name, over_text if is_text else over_numbers)
        # Each type has its own call, so that no text is ever taken for a formula or a link.
        writers.append(
            sheet.write_string
            if is_text
            else sheet.write_boolean
            if column.dtype == pl.Boolean
            else sheet.write_number
        )
    for number, row in enumerate(frame.iter_rows(), start=1):
        for place, cell in enumerate(row):
            if cell is not None:
                writers[place](number, place, cell)
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, frame.height, frame.width - 1)
    try:
        book.close()
    except xlsxwriter.exceptions.FileCreateError as error:
        raise OSError(str(error)) from error
