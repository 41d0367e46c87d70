"""Tidy result tables, and their files, which a spreadsheet opens without running anything."""

import io
import re
from collections.abc import Mapping, Sequence
from math import inf
from pathlib import Path
from typing import Any

import pandas as pd

from ebfcore.runtime.whole_files import damaged, writing, writing_from_memory

# A leading apostrophe makes a spreadsheet take the rest as text. Plain numbers need none.
_FORMULA_START = r"^(?='*[=+\-@\t\r])(?![+-]?\d+(?:\.\d+)?$)"
# Control characters, and the start of what XlsxWriter would take for its own markup.
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]|^<(?=r>)")
_SHEET_ROWS = 100_000
Key = tuple[Any, ...]


FIT = ["period", "method", "L"]


def write_table(table: pd.DataFrame, path: str | Path) -> None:
    """Write a table whole, as CSV with eight significant digits."""
    if "site" in table and len(table):
        table = table.assign(
            site=table["site"].astype(object).str.replace(_FORMULA_START, "'", regex=True)
        )
    with writing(path) as unfinished:
        table.to_csv(unfinished, index=False, float_format="%.8g")


def join_tables(first: pd.DataFrame, parts: Sequence[Path], path: str | Path) -> None:
    """Write as Parquet the `first` rows and those of the Parquet files `parts`, one at a time."""
    import pyarrow as pa
    from pyarrow import parquet

    schema = parquet.read_schema(parts[0]) if parts else None
    start = pa.Table.from_pandas(first, schema, preserve_index=False)
    with writing(path) as unfinished, parquet.ParquetWriter(unfinished, start.schema) as file:
        file.write_table(start)
        for part in parts:
            file.write_table(parquet.read_table(part).cast(start.schema))


def read_table(path: str | Path) -> pd.DataFrame:
    """Read a file that `write_table` or `join_tables` wrote. Names such as 007 or NA stay text."""
    if Path(path).suffix == ".parquet":
        return pd.read_parquet(path)
    names = {"period": str, "region": str, "member": str, "site": object, "year": "Int64"}
    content = Path(path).read_bytes()
    if not content.endswith(b"\n"):
        raise damaged(path, "its last line is cut off")
    try:
        table = pd.read_csv(io.BytesIO(content), dtype=names, keep_default_na=False, na_values=[""])
    except ValueError as error:
        raise damaged(path, str(error).strip()) from error
    if "site" in table:
        table["site"] = table["site"].str.replace(r"^'(?='*[=+\-@\t\r])", "", regex=True)
    return table


def write_workbook(tables: Mapping[str, pd.DataFrame], path: str | Path) -> None:
    """Write an Excel sheet for each table of up to 100,000 rows. It keeps ids' leading zeros."""
    from xlsxwriter import Workbook

    with writing_from_memory(path) as image, Workbook(image, {"constant_memory": True}) as book:
        for name, table in tables.items():
            sheet = book.add_worksheet(name)
            if len(table) > _SHEET_ROWS:
                sheet.write_string(0, 0, f"Too long for a sheet. See the CSV file {name}.csv.")
                continue
            cells = table.astype(object).where(table.notna(), None).to_numpy().tolist()
            for row, values in enumerate([table.columns, *cells]):
                for column, value in enumerate(values):
                    if isinstance(value, bool):
                        sheet.write_boolean(row, column, value)
                    # A workbook has no infinite numbers.
                    elif isinstance(value, str) or value in (inf, -inf):
                        sheet.write_string(row, column, _UNWRITABLE.sub("\ufffd", str(value)))
                    elif value is not None:
                        sheet.write_number(row, column, value)


def stacked(parts: Mapping[str, pd.DataFrame], name: str = "period") -> pd.DataFrame:
    """The `parts` as one table, with their keys in a first column called `name`."""
    filled = {key: part for key, part in parts.items() if len(part)} or parts
    return pd.concat(filled, names=[name, None]).reset_index(level=0).reset_index(drop=True)


def labelled(table: pd.DataFrame, **labels: Any) -> pd.DataFrame:
    """The table, with a constant column in front for each of `labels`."""
    return table.assign(**labels)[[*labels, *table.columns]]


def tidy(axes: Mapping[str, Any], **columns: Any) -> pd.DataFrame:
    """A row for each combination of the labels of the named `axes`, from arrays with those axes."""
    rows = pd.MultiIndex.from_product(list(axes.values()), names=list(axes))
    return pd.DataFrame({name: one.ravel() for name, one in columns.items()}, rows).reset_index()
