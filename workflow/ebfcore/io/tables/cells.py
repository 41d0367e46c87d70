"""Any table as a grid of cells, before anything is known about its layout."""

import datetime
import itertools
import unicodedata
import zipfile
from array import array
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ebfcore.errors import InputError
from ebfcore.io.options import ReadOptions
from ebfcore.io.tables import delimited

MAX_CELLS = 200_000_000
_PADDING = " \t\r\n\0\ufeff\u200b\u00a0\u202f\u3000"


def as_text(value: Any) -> str:
    """A cell as its author sees it, without padding and in one Unicode spelling."""
    if isinstance(value, str):
        return unicodedata.normalize("NFC", value.strip(_PADDING))
    if isinstance(value, bytes):
        return as_text(value.decode("utf-8", "replace"))
    if pd.isna(value):
        return ""
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    return str(value)


def _as_number(value: Any) -> float:
    is_number = isinstance(value, int | float | np.number) and not isinstance(value, bool)
    return float(value) if is_number else np.nan


@dataclass(frozen=True)
class Cells:
    """Each cell is a code into `texts`, so that a repeated value is parsed once; 0 is empty.

    Attributes
    ----------
    typed
        Per code, the number that a workbook or Parquet file stored as such, or NaN.
    row_numbers
        Where each row stands in its file, counting from 1. Empty rows are left out.
    lengths
        The number of fields in each row.
    """

    source: str
    codes: np.ndarray
    texts: np.ndarray
    typed: np.ndarray
    row_numbers: np.ndarray
    lengths: np.ndarray
    delimiter: str = ""

    def row(self, index: int) -> list[str]:
        return list(self.texts[self.codes[index]])

    def take(self, rows: Any = slice(None), columns: Any = slice(None)) -> "Cells":
        return replace(
            self,
            codes=self.codes[rows][:, columns],
            row_numbers=self.row_numbers[rows],
            lengths=self.lengths[rows],
        )

    def place(self, row: int) -> str:
        return f"{self.source}, row {self.row_numbers[row]}"

    def place_of(self, code: int) -> str:
        return self.place(int(np.argmax((self.codes == code).any(axis=1))))


def _finish(source: str, codes: np.ndarray, values: list[Any], lengths: np.ndarray) -> Cells:
    texts = np.array([as_text(value) for value in values], dtype=object)
    codes[(texts == "")[codes]] = 0
    filled = np.flatnonzero(codes.any(axis=1))
    if len(filled) == 0:
        raise InputError(f"{source} is empty. Save or export it again.")
    typed = np.array([_as_number(value) for value in values])
    return Cells(source, codes[filled], texts, typed, filled + 1, lengths[filled])


def _check_size(source: str, n_cells: int) -> None:
    if n_cells > MAX_CELLS:
        raise InputError(
            f"{source} has more than {MAX_CELLS:,} cells, the limit for a table. Split it into "
            "several files, or save it as NetCDF."
        )


def from_rows(source: str, rows: Iterable[Sequence[Any]]) -> Cells:
    code_of: dict[Any, int] = defaultdict(itertools.count(1).__next__, {"": 0})
    flat, lengths = array("i"), array("i")
    for row in rows:
        flat.extend(map(code_of.__getitem__, row))
        lengths.append(len(row))
    counts = np.array(lengths, dtype=np.int32)
    width = int(counts.max(initial=0))
    _check_size(source, len(counts) * width)
    codes = np.zeros((len(counts), width), dtype=np.int32)
    codes[np.arange(width) < counts[:, None]] = flat
    return _finish(source, codes, list(code_of), counts)


def from_frame(source: str, frame: pd.DataFrame) -> Cells:
    """A data frame as it would be saved: names on top, and a meaningful index on the left."""
    counts_rows = pd.api.types.is_integer_dtype(frame.index) and frame.index.name is None
    if not (counts_rows and (frame.empty or frame.index.min() < 1000 or frame.index.max() > 2999)):
        names = [name or "" for name in frame.index.names]
        if not set(names) <= set(frame.columns):
            frame = frame.copy().reset_index(names=names, allow_duplicates=True)
    _check_size(source, frame.size)
    codes = np.zeros((len(frame) + 1, frame.shape[1]), dtype=np.int32)
    values: list[Any] = [""]
    for index, (name, column) in enumerate(frame.items()):
        positions, uniques = pd.factorize(column)
        codes[0, index] = len(values)
        codes[1:, index] = np.where(positions < 0, 0, positions + len(values) + 1)
        values += [name, *uniques]
    cells = _finish(source, codes, values, np.full(len(codes), codes.shape[1]))
    return replace(cells, row_numbers=cells.row_numbers - 1)


def _shown_value(cell: Any) -> Any:
    # An id such as 007 is often stored as 7, with a format that shows the zeros.
    digits = cell.number_format or ""
    if isinstance(cell.value, int) and len(digits) > 1 and set(digits) == {"0"}:
        return str(cell.value).zfill(len(digits))
    return str(cell.value) if isinstance(cell.value, bool) else cell.value


def _read_workbook(path: Path, sheet: str | None) -> list[Cells]:
    import openpyxl

    with path.open("rb") as file:
        book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        if sheet is not None and sheet not in book.sheetnames:
            raise InputError(
                f"{path} has no sheet {sheet!r}. Set `sheet` to one of {book.sheetnames}."
            )
        tables = []
        for page in book.worksheets if sheet is None else [book[sheet]]:
            # Some programs record a wrong size, which would cut the table short.
            page.reset_dimensions()
            rows = [[_shown_value(cell) for cell in row] for row in page.iter_rows()]
            if any(as_text(value) for row in rows for value in row):
                table = from_rows(f"{path}, sheet {page.title}", rows)
                tables.append(
                    replace(table, lengths=np.full_like(table.lengths, table.codes.shape[1]))
                )
    return tables or [from_rows(str(path), [])]


def signature(path: Path) -> bytes:
    """A file's first bytes, which tell its format better than its name does."""
    try:
        with path.open("rb") as file:
            return file.read(8)
    except OSError as error:
        raise InputError(
            f"Cannot open {path}: {error.strerror}. Paths start from {Path.cwd()}."
        ) from error


def read_tables(source: Path | pd.DataFrame, options: ReadOptions, notes: list[str]) -> list[Cells]:
    """The table in a file, or one for each sheet of a workbook."""
    if isinstance(source, pd.DataFrame):
        return [from_frame("The data frame", source)]
    start = signature(source)
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{source} is an old or encrypted Excel file. Save it as .xlsx or CSV.")
    try:
        if start.startswith(b"PK\x03\x04"):
            return _read_workbook(source, options.sheet)
        if start.startswith(b"PAR1"):
            return [from_frame(str(source), pd.read_parquet(source))]
    except InputError:
        raise
    except (zipfile.BadZipFile, KeyError, OSError, ValueError, SyntaxError) as error:
        raise InputError(
            f"{source} is damaged, or is no workbook or Parquet file ({error}). Save it again."
        ) from error
    delimiter, rows = delimited.read_rows(source, options.encoding, notes)
    return [replace(from_rows(str(source), rows), delimiter=delimiter)]
