"""Writing a table so that it is whole, and so that text stays text in a spreadsheet."""

import io
import re
from pathlib import Path
from typing import IO, Any

import polars as pl

from firmorder.base.errors import InputError, shown
from firmorder.base.files import StrPath, replacing
from firmorder.reading.formats.delimited import FORMULA_START
from firmorder.reading.formats.extensions import format_of
from firmorder.reading.formats.frames import as_text

_MOST_ROWS, _MOST_COLUMNS, _LONGEST_CELL = 1_048_575, 16_384, 32_767
#: A spreadsheet keeps this many digits of a number.
_MOST_DIGITS = 15
_MEASURES = ("duration", "reorder_point", "safety_stock", "unused_quantity", "term_demand")
_RUNS = f"^({FORMULA_START})"
_NEGATIVE_NUMBER = r"^ *-\d+(?:[.,]\d+)*$"


def write_table(frame: pl.DataFrame, path: StrPath) -> None:
    kind = format_of(path)
    sizes = (("rows", frame.height, _MOST_ROWS), ("columns", frame.width, _MOST_COLUMNS))
    for what, size, most in sizes if kind == "xlsx" else ():
        if size > most:
            raise InputError(f"{path}: a sheet holds {most:,} {what}, not {size:,}; write .csv or .parquet")
    with replacing(path) as scratch:
        if kind == "xlsx":
            _write_workbook(pl.DataFrame(list(map(_unrounded, _flat(frame)))), scratch)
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


def _unrounded(column: pl.Series) -> pl.Series:
    """Exact numbers, such as long ids, become text where a spreadsheet would round them."""
    if column.dtype.is_integer() or column.dtype.is_decimal():
        text = column.cast(pl.String)
        digits = text.str.replace(r"(\.\d*?)0+$", "$1").str.replace_all(r"^[-0.]+|\.", "")
        if (digits.str.len_bytes() > _MOST_DIGITS).any():
            return text
    return column


def _number_format(column: pl.Series) -> str:
    name = column.name
    if name.endswith(("_service", "fill_rate", "_chance")):
        return "0.0%"
    if name.endswith("cost_per_unit") or name in ("unit_price", "list_price"):
        return "#,##0.00###"
    if name.endswith(("_cost", "_fee", "saving")) or name in _MEASURES:
        return "#,##0.00"
    return (
        "#,##0"
        if name in ("orders", "order_quantity", "committed_quantity") and (column % 1 == 0).all()
        else "General"
    )


def _write_workbook(frame: pl.DataFrame, path: Path) -> None:
    import xlsxwriter

    book = xlsxwriter.Workbook(path, {"constant_memory": True, "nan_inf_to_errors": True, "use_zip64": True})
    sheet = book.add_worksheet("firmorder")
    over_text = book.add_format({"bold": True, "bottom": 1})
    # The indent keeps a header clear of its filter button.
    over_numbers = book.add_format({"bold": True, "bottom": 1, "align": "right", "indent": 2})

    def write_text(row: int, place: int, text: str, *style: Any) -> None:
        if text.startswith("<r>"):  # XlsxWriter 3.2 would take it for its own markup
            sheet.write_rich_string(row, place, text[:1], text[1:2], text[2:], *style)
        else:
            sheet.write_string(row, place, text, *style)

    writers: list[Any] = []
    for place, column in enumerate(frame.get_columns()):
        is_text = column.dtype == pl.String
        longest = int(column.cast(pl.String).str.len_chars().max() or 0) if is_text else 10  # type: ignore[arg-type]
        if max(longest, len(column.name)) > _LONGEST_CELL:
            raise InputError(
                f"a cell of {shown(column.name)} is too long for a workbook; write .csv or .parquet"
            )
        style = book.add_format({"num_format": "@" if is_text else _number_format(column)})
        sheet.set_column(place, place, min(max(longest, len(column.name) + 2) + 2, 50), style)
        write_text(0, place, column.name, over_text if is_text else over_numbers)
        # Each type has its own call, so that no text is ever taken for a formula or a link.
        writers.append(
            write_text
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
