"""Any table as a grid of cells, before anything is known about its layout."""

import datetime
import itertools
import unicodedata
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ebfcore.errors import InputError, NotWanted
from ebfcore.io.providers.description import NO_PROVIDER, Provider

MAX_CELLS = 200_000_000
CHUNK = 2**19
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
    """A cell's value if it is stored as a number, and NaN for text, booleans and all else."""
    is_number = isinstance(value, int | float | np.number) and not isinstance(value, bool)
    return float(value) if is_number else np.nan


@dataclass(frozen=True)
class Cells:
    """A table as a dictionary-encoded grid of texts, so that a repeated value is parsed once.

    Equal cells may have different codes, so compare them through `column`.

    Attributes
    ----------
    source
        The file and sheet, for messages.
    codes
        (row, column) indices into `texts`; 0 is an empty cell.
    typed
        Per code, the number that a workbook or Parquet file stored as such, or NaN.
    row_numbers
        Where each row stands in its file, counting from 1. Empty rows are left out.
    lengths
        The number of fields in each row.
    delimiter
        A text file's separator; a space means any blanks.
    title
        The name of its sheet, or of its data frame in an R file.
    serial_dates
        The `date_format` of serial dates in its workbook.
    """

    source: str
    codes: np.ndarray
    texts: np.ndarray
    typed: np.ndarray
    row_numbers: np.ndarray
    lengths: np.ndarray
    delimiter: str = ""
    title: str = ""
    serial_dates: str = "excel"
    provider: Provider = NO_PROVIDER

    def row(self, index: int) -> list[str]:
        return list(self.texts[self.codes[index]])

    def column(self, index: int) -> tuple[np.ndarray, np.ndarray]:
        """A column's distinct texts, and each row's index into them."""
        position, codes = pd.factorize(self.codes[:, index])
        merged, texts = pd.factorize(self.texts[codes])
        return texts, merged[position]

    def rows_where(self, column: int, test: Callable[[str], Any]) -> np.ndarray:
        """A mask of the rows for whose text in this column `test` is true."""
        texts, position = self.column(column)
        return np.array([bool(test(text)) for text in texts], dtype=bool)[position]

    def are_comments(self) -> np.ndarray:
        """A mask of the rows that start with #, other than as part of an id such as #12."""
        first = self.texts[self.codes[:, 0]]
        rows = np.flatnonzero((first >= "#") & (first < "$"))
        is_id = np.array([text[1:2].isalnum() for text in first[rows]], dtype=bool)
        found = np.zeros(len(first), dtype=bool)
        found[rows] = ~(is_id & self.codes[rows, 1:].any(axis=1))
        return found

    def with_texts(self, texts: Sequence[str]) -> tuple["Cells", np.ndarray]:
        """The same cells with these texts added to the dictionary, and the codes that they get."""
        codes = np.where(np.array(texts) == "", 0, len(self.texts) + np.arange(len(texts)))
        typed = np.append(self.typed, np.full(len(texts), np.nan))
        return replace(self, texts=np.append(self.texts, texts), typed=typed), codes

    def take(self, rows: Any = slice(None), columns: Any = slice(None)) -> "Cells":
        """The cells in some rows and columns, each chosen by a slice, indices or a mask."""
        return replace(
            self,
            codes=self.codes[rows][:, columns],
            row_numbers=self.row_numbers[rows],
            lengths=self.lengths[rows],
        )

    def place(self, row: int) -> str:
        """The file and row number of the row with this index, for a message."""
        return f"{self.source}, row {self.row_numbers[row]}"

    def place_of(self, code: int) -> str:
        """The file and row number where a code first occurs, for a message."""
        return self.place(int(np.argmax((self.codes == code).any(axis=1))))


def _assemble(
    source: str, codes: np.ndarray, texts: np.ndarray, typed: np.ndarray, lengths: np.ndarray
) -> Cells:
    """Build `Cells` from their fields, without empty rows. Raises InputError if none is left.

    In `codes`, all empty texts are set to 0 in place.
    """
    codes[(texts == "")[codes]] = 0
    filled = np.flatnonzero(codes.any(axis=1))
    if len(filled) == 0:
        raise NotWanted(f"{source} is empty. Save or export it again.")
    return Cells(source, codes[filled], texts, typed, filled + 1, lengths[filled])


def _texts_and_numbers(values: Sequence[Any]) -> tuple[np.ndarray, np.ndarray]:
    """Each value as text, and as a number if it is stored as one (else NaN)."""
    texts = np.array([as_text(value) for value in values], dtype=object)
    return texts, np.array([_as_number(value) for value in values])


def _as_grid(source: str, flat: Any, lengths: np.ndarray) -> np.ndarray:
    """Codes that run row after row as a (row, column) array, with short rows padded by 0.

    `lengths` gives the number of codes in each row.
    """
    width = int(lengths.max(initial=0))
    check_size(source, len(lengths) * width)
    if len(flat) == len(lengths) * width:
        return np.asarray(flat, dtype=np.int32).reshape(len(lengths), width)
    codes = np.zeros((len(lengths), width), dtype=np.int32)
    codes[np.arange(width) < lengths[:, None]] = flat
    return codes


def _distinct_texts(fields: pa.Array, marks: str) -> tuple[np.ndarray, np.ndarray]:
    """The distinct fields as trimmed texts, and each field's index into them.

    `marks` are the separator and then the quotation mark, which are trimmed off too.
    """
    encoded = fields.dictionary_encode()
    distinct = pc.utf8_trim(encoded.dictionary, _PADDING + marks[:1])
    if marks[1:]:
        distinct = pc.utf8_trim(distinct, _PADDING + marks[1:])
    texts = distinct.to_numpy(zero_copy_only=False)
    accented = np.flatnonzero(~pc.string_is_ascii(distinct).to_numpy(zero_copy_only=False))
    texts[accented] = [as_text(text) for text in texts[accented]]
    return texts, encoded.indices.to_numpy()


def from_fields(
    source: str, content: bytes, offsets: np.ndarray, lengths: np.ndarray, marks: str
) -> Cells:
    """The cells of UTF-8 `content` that is cut at the byte `offsets`, with `lengths` to a row.

    Any `marks`, the separator and then the quotation mark, are trimmed off each field.
    """
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(content)]
    fields = pa.Array.from_buffers(pa.large_string(), len(offsets) - 1, buffers)
    texts = [np.array([""], dtype=object)]
    flat = np.empty(len(fields), dtype=np.int32)
    # One table of all distinct fields would outgrow the processor's cache.
    for start in range(0, len(fields), CHUNK):
        distinct, index = _distinct_texts(fields[start : start + CHUNK], marks)
        flat[start : start + CHUNK] = index + sum(map(len, texts))
        texts.append(distinct)
    joined = np.concatenate(texts)
    return _assemble(
        source, _as_grid(source, flat, lengths), joined, np.full(len(joined), np.nan), lengths
    )


def check_size(source: str, n_cells: int) -> None:
    """Raise InputError if a table has more than `MAX_CELLS` cells."""
    if n_cells > MAX_CELLS:
        raise InputError(
            f"{source} has more than {MAX_CELLS:,} cells, the limit for a table. Split it into "
            "several files, or save it as NetCDF."
        )


def from_rows(source: str, rows: Iterable[Sequence[Any]]) -> Cells:
    """The cells of rows of texts, numbers or dates. Rows may differ in length."""
    code_of: dict[Any, int] = defaultdict(itertools.count(1).__next__, {"": 0})
    flat, lengths = array("i"), array("i")
    for row in rows:
        flat.extend(map(code_of.__getitem__, row))
        lengths.append(len(row))
    counts = np.array(lengths, dtype=np.int32)
    codes = _as_grid(source, flat, counts)
    return _assemble(source, codes, *_texts_and_numbers(list(code_of)), counts)


def _float_texts(numbers: np.ndarray) -> np.ndarray:
    """Floats as texts, with no decimal point in whole numbers."""
    texts = pa.array(numbers).cast(pa.string()).to_numpy(zero_copy_only=False)
    is_whole = (numbers == np.round(numbers)) & (np.abs(numbers) < 1e18)
    texts[is_whole] = numbers[is_whole].astype(np.int64).astype(str)
    return texts


def from_frame(source: str, frame: pd.DataFrame) -> Cells:
    """A data frame's cells as it would be saved: names on top, and the index on the left.

    An unnamed index of integers is left out, unless they could be years.
    """
    counts_rows = pd.api.types.is_integer_dtype(frame.index) and frame.index.name is None
    if not (counts_rows and (frame.empty or frame.index.min() < 1000 or frame.index.max() > 2999)):
        names = [name or "" for name in frame.index.names]
        if not set(names) <= set(frame.columns):
            frame = frame.copy().reset_index(names=names, allow_duplicates=True)
    check_size(source, frame.size)
    codes = np.zeros((len(frame) + 1, frame.shape[1]), dtype=np.int32)
    codes[0] = 1 + np.arange(frame.shape[1])
    parts = [_texts_and_numbers(["", *frame.columns])]
    taken = 1 + frame.shape[1]
    # All floats at once: a wide frame has too many columns to visit.
    is_float = (frame.dtypes == np.float64).to_numpy() | (frame.dtypes == np.float32).to_numpy()
    for columns in [np.flatnonzero(is_float), *np.flatnonzero(~is_float)]:
        block = frame.iloc[:, columns]
        positions, uniques = pd.factorize(
            block.to_numpy(float).ravel() if block.ndim > 1 else block
        )
        codes[1:, columns] = np.where(positions < 0, 0, positions + taken).reshape(block.shape)
        taken += len(uniques)
        parts.append(
            (_float_texts(uniques), uniques) if block.ndim > 1 else _texts_and_numbers(uniques)
        )
    texts, typed = map(np.concatenate, zip(*parts, strict=True))
    cells = _assemble(source, codes, texts, typed, np.full(len(codes), codes.shape[1]))
    return replace(cells, row_numbers=cells.row_numbers - 1)
