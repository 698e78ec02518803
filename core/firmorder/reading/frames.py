"""pandas frames, polars frames and dicts of arrays, to polars and back."""

import os
import sys
from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from firmorder.base.errors import InputError


def is_path(source: object) -> bool:
    return isinstance(source, str | os.PathLike)


def _is_pandas(source: object) -> bool:
    return "pandas" in sys.modules and isinstance(source, sys.modules["pandas"].DataFrame)


def to_polars(source: Any, role: str) -> pl.DataFrame:
    if isinstance(source, pl.DataFrame | pl.LazyFrame):
        return source.lazy().collect()
    if _is_pandas(source):
        named = [name for name in source.index.names if name is not None and name not in source.columns]
        source = source.reset_index(named) if named else source
    elif not isinstance(source, Mapping):
        raise InputError(
            f"{role} is a {type(source).__name__}; give a path, a data frame or a dict of arrays"
        )
    # Column by column, because polars' own conversion needs pyarrow and refuses a column of mixed types.
    columns = [_series(str(name), values) for name, values in source.items()]
    lengths = {len(column) for column in columns} - {1}
    if len(lengths) > 1 or len({column.name for column in columns}) < len(columns):
        raise InputError(
            f"the columns of {role} differ in length, or two share a name; make it a proper table"
        )
    height = lengths.pop() if lengths else 1
    return pl.DataFrame(
        [column if len(column) == height else column.new_from_index(0, height) for column in columns]
    )


def _series(name: str, values: Any) -> pl.Series:
    if isinstance(values, pl.Series):
        return values.alias(name)
    if (
        isinstance(getattr(values, "dtype", None), np.dtype)
        and values.dtype.kind in "biuf"
        and values.ndim == 1
    ):
        return pl.Series(name, np.asarray(values))
    if hasattr(values, "isna"):
        values = values.astype(object).where(~values.isna(), None)
    if hasattr(values, "dtype") and values.dtype.kind == "M":
        return pl.Series(name, np.asarray(values, dtype="datetime64[us]"))
    cells = values.tolist() if hasattr(values, "tolist") else values
    cells = list(cells) if isinstance(cells, list | tuple | range) else [cells]
    kinds = set(map(type, cells)) - {type(None)}
    if kinds <= {str}:
        return pl.Series(name, cells, dtype=pl.String)
    cells = [cell.tolist() if isinstance(cell, np.generic | np.ndarray) else cell for cell in cells]
    kinds = set(map(type, cells)) - {type(None)}
    if kinds in ({bool}, {int}, {float}, {int, float}) and all(
        abs(cell) < 2**63 for cell in cells if type(cell) is int
    ):
        return pl.Series(name, cells, dtype=pl.Float64 if float in kinds else None, strict=False)
    return pl.Series(name, [_text(cell) for cell in cells], dtype=pl.String)


def _text(cell: object) -> str | None:
    if isinstance(
        cell, float
    ):  # in a column of mixed types; a fourth decimal keeps 1.125 from reading as 1125
        return None if np.isnan(cell) else repr(cell) + "0" * (len(repr(cell).partition(".")[2]) == 3)
    return None if cell is None else str(list(cell) if isinstance(cell, tuple) else cell)


def like(source: Any, frame: pl.DataFrame) -> Any:
    """The frame as the kind of table that ``source`` is. A path gives polars."""
    if not (_is_pandas(source) or isinstance(source, Mapping)):
        return frame
    arrays = {name: frame[name].to_numpy(writable=True) for name in frame.columns}
    if isinstance(source, Mapping):
        return arrays
    result = sys.modules["pandas"].DataFrame(arrays)
    whole = [name for name in frame.columns if frame[name].dtype.is_integer() and frame[name].null_count()]
    result = result.astype(dict.fromkeys(whole, "Int64"))
    if len(source) == len(result) and not set(source.index.names) & set(result.columns):
        result.index = source.index
    return result


def from_records(records: list[dict[str, Any]]) -> pl.DataFrame:
    return to_polars({key: [record[key] for record in records] for key in records[0]}, "the results")


def as_text(column: pl.Series) -> pl.Series:
    """Any column as text. A whole number stored as a float loses its ``.0``."""
    if column.dtype.is_nested() or column.dtype in (pl.Object, pl.Binary, pl.Duration):
        return pl.Series(
            column.name, [None if cell is None else str(cell) for cell in column.to_list()], pl.String
        )
    if column.dtype.is_float():
        return column.fill_nan(None).cast(pl.String).str.replace(r"\.0$", "")
    return column.cast(pl.String)
