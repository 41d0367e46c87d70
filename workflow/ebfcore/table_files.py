"""Result tables on disk, in forms that a spreadsheet opens without running anything."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

# A leading apostrophe makes a spreadsheet take the rest as text. Plain numbers need none.
_FORMULA_START = r"^(?='*[=+\-@\t\r])(?![+-]?\d+(?:\.\d+)?$)"
_SHEET_ROWS = 100_000


def write_table(table: pd.DataFrame, path: str | Path) -> None:
    if "site" in table and len(table):
        table = table.assign(
            site=table["site"].astype(object).str.replace(_FORMULA_START, "'", regex=True)
        )
    table.to_csv(path, index=False, float_format="%.8g")


def read_table(path: str | Path) -> pd.DataFrame:
    """Read a table back. Names such as 007 or NA stay text."""
    names = {"period": str, "region": str, "site": object}
    table = pd.read_csv(path, dtype=names, keep_default_na=False, na_values=[""])
    if "site" in table:
        table["site"] = table["site"].str.replace(r"^'(?='*[=+\-@\t\r])", "", regex=True)
    return table


def write_workbook(tables: Mapping[str, pd.DataFrame], path: str | Path) -> None:
    """A sheet for each table that is not huge. Unlike CSV, it keeps an id's leading zeros."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    book = Workbook(write_only=True)
    for name, table in tables.items():
        sheet = book.create_sheet(name)
        if len(table) > _SHEET_ROWS:
            sheet.append([f"Too long for a sheet. See the CSV file {name}.csv."])
            continue
        for row in [table.columns, *table.itertuples(index=False)]:
            cells = [None if pd.isna(value) else value for value in row]
            for index, value in enumerate(cells):
                if isinstance(value, str):
                    text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", value))
                    text.data_type, cells[index] = "s", text
            sheet.append(cells)
    book.save(path)
