"""The tables in a file of any format, as cells."""

import re
import warnings
import zipfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ebfcore.data.requirements import MAX_SITES
from ebfcore.errors import InputError
from ebfcore.io import formats
from ebfcore.io.archives import File, unpacked
from ebfcore.io.providers.registry import recognise
from ebfcore.io.tables import delimited, encodings, fixed_width
from ebfcore.io.tables.cells import Cells, as_text, from_frame, from_rows
from ebfcore.io.tables.headers import check_width, with_header
from ebfcore.runtime.whole_files import temporary_folder
from ebfcore.settings.reading import ReadOptions

MAX_BYTES = 2 * 10**9
_TOP_BYTES = 8000


def _read_blank_separated(source: str, content: bytes, has_header: bool) -> Cells:
    """The cells of text with blanks between its fields.

    If rows differ in their number of fields, it is read as fixed-width columns where they line up.
    """
    # A header may be written as a comment, whose mark is no column.
    marked = re.sub(rb"\A((?:#.*\n)*)# +", rb"\1#", content) if has_header else content
    cells = delimited.split(source, marked, " ")
    lengths = cells.lengths[~cells.are_comments()]
    if has_header and content.startswith(b'"') and set(lengths[1:]) == {lengths[0] + 1}:
        # R gives its column of row names no name.
        return delimited.split(source, b'"" ' + content, " ")
    if b'"' in content or len(set(lengths)) == 1:
        return cells
    return fixed_width.lined_up(source, content, has_header) or cells


def _top_of(content: bytes) -> str:
    """The start of UTF-8 text and what follows its opening comments, to recognise its provider."""
    comments = re.match(rb"(?:#.*\n)*", content)
    after = comments.end() if comments else 0
    parts = content[: min(after, _TOP_BYTES)], content[after : after + _TOP_BYTES]
    return (b"\n" * (after > _TOP_BYTES)).join(parts).decode(errors="replace")


def _read_text(file: File, options: ReadOptions, remarks: list[str]) -> Cells:
    """The cells of a text file, after detecting its provider, encoding and separator."""
    if file.path.stat().st_size > MAX_BYTES:
        raise InputError(
            f"{file.name} is larger than {MAX_BYTES // 10**9} GB, the limit for a text table. "
            "Split it into several files, or save it as NetCDF."
        )
    content = encodings.as_utf8(file.name, file.path.read_bytes(), options.encoding, remarks)
    provider = recognise(_top_of(content))
    if provider.rows:
        cells = from_rows(file.name, provider.rows(file.name, content.decode().split("\n")))
    elif provider.widths:
        cells = fixed_width.cut(file.name, content, provider.widths)
    else:
        top = delimited.top_lines(content)
        delimiter = delimited.detect_delimiter(top)
        if longest := next((line for line in top if line.count(delimiter) > MAX_SITES), None):
            check_width(file.name, longest.split(delimiter.strip() or None), options)
        if delimiter == " ":
            cells = _read_blank_separated(
                file.name, content, not (options.header or provider.header)
            )
        else:
            cells = delimited.split(file.name, content, delimiter)
    return replace(cells, provider=provider)


def _shown_value(cell: Any) -> Any:
    """An openpyxl cell's value, as text if it is a boolean or is shown with leading zeros."""
    # An id such as 007 is often stored as 7, with a format that shows the zeros.
    digits = cell.number_format or ""
    if isinstance(cell.value, int) and len(digits) > 1 and set(digits) == {"0"}:
        return str(cell.value).zfill(len(digits))
    return str(cell.value) if isinstance(cell.value, bool) else cell.value


def _chosen_sheets(titles: list[str], source: str, sheet: str | None) -> list[str]:
    """The titles of the sheets to read: all, or only `sheet`, which must be among them."""
    if sheet is not None and sheet not in titles:
        raise InputError(f"{source} has no sheet {sheet!r}. Set `sheet` to one of {titles}.")
    return titles if sheet is None else [sheet]


def _read_workbook(file: File, sheet: str | None) -> list[Cells]:
    """The cells of each sheet of an xlsx file that is not empty, or only of `sheet`."""
    import openpyxl

    with file.path.open("rb") as stream:
        book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
        serial_dates = "excel1904" if book.epoch.year == 1904 else "excel"
        tables = []
        for title in _chosen_sheets([page.title for page in book.worksheets], file.name, sheet):
            # Some programs record a wrong size, which would cut the table short.
            book[title].reset_dimensions()
            rows = [[_shown_value(cell) for cell in row] for row in book[title].iter_rows()]
            if any(as_text(value) for row in rows for value in row):
                table = from_rows(f"{file.name}, sheet {title}", rows)
                lengths = np.full_like(table.lengths, table.codes.shape[1])
                tables.append(
                    replace(table, lengths=lengths, title=title, serial_dates=serial_dates)
                )
    return tables or [from_rows(file.name, [])]


def _r_times(seconds: Any, attributes: Any) -> pd.DatetimeIndex:
    """Convert R's POSIXct, in seconds since 1970, to times in its zone, or else in UTC."""
    zone = next(iter(attributes.get("tzone", ())), "") or "UTC"
    return pd.to_datetime(np.ma.filled(seconds * 1.0, np.nan), unit="s", utc=True).tz_convert(
        str(zone)
    )


def _read_r_data(file: File, sheet: str | None) -> list[Cells]:
    """The cells of each data frame or named matrix in an R file; `sheet` picks one of several."""
    import rdata

    classes: Any = {**rdata.conversion.DEFAULT_CLASS_MAP, "POSIXct": _r_times}
    classes["Date"] = lambda days, _: _r_times(86_400.0 * days, {}).tz_localize(None)
    is_workspace = formats.first_bytes(file.path).startswith(b"RD")
    with warnings.catch_warnings(action="ignore"):
        parsed = rdata.parser.parse_file(file.path, extension=".rda" if is_workspace else ".rds")
        content = rdata.conversion.convert(parsed, classes, default_encoding="utf-8")
    frames = {}
    for name, item in (content if isinstance(content, dict) else {"": content}).items():
        item = item.to_pandas() if type(item).__name__ == "DataArray" and item.ndim == 2 else item
        if isinstance(item, pd.DataFrame):
            frames[str(name)] = item
    if not frames:
        raise InputError(f"{file.name} is an R data file with no data frame. Save the data as one.")
    return [
        replace(from_frame(f"{file.name}, {title}".removesuffix(", "), frames[title]), title=title)
        for title in _chosen_sheets(list(frames), file.name, sheet if len(frames) > 1 else None)
    ]


def _read_binary(file: File, sheet: str | None) -> list[Cells]:
    """The tables in a workbook, a Parquet file or an R file. Other formats raise InputError."""
    try:
        if file.format == formats.WORKBOOK:
            return _read_workbook(file, sheet)
        if file.format == formats.PARQUET:
            return [from_frame(file.name, pd.read_parquet(file.path))]
        if file.format == formats.R_DATA:
            return _read_r_data(file, sheet)
    except InputError:
        raise
    except (
        zipfile.BadZipFile,
        LookupError,
        OSError,
        ValueError,
        SyntaxError,
        EOFError,
        RuntimeError,
        AssertionError,
    ) as error:
        raise InputError(
            f"{file.name} is {file.format}, but damaged ({error}). Save it again."
        ) from error
    raise formats.refusal(file.name, file.format)


def _with_provider(cells: Cells) -> Cells:
    """The cells of a table that is no text file, with the provider that its top rows show.

    Providers whose files are fixed-width text, or no table, do not count.
    """
    top = "\n".join(",".join(cells.row(row)[:50]) for row in range(min(5, len(cells.codes))))
    provider = recognise(top)
    return cells if provider.rows or provider.widths else replace(cells, provider=provider)


def read_tables(
    source: File | Path | pd.DataFrame, options: ReadOptions, remarks: list[str]
) -> list[Cells]:
    """The cells of a file or data frame, or of each sheet of a workbook.

    Any column names from `header` or from the provider are put in. A path may be an archive with
    one file.
    """
    if isinstance(source, Path):
        with temporary_folder() as folder:
            files = list(unpacked(source, folder))
            if len(files) != 1:
                raise InputError(
                    f"{source} holds {len(files)} files. Unpack the one that is meant."
                )
            return read_tables(files[0], options, remarks)
    if isinstance(source, pd.DataFrame):
        tables = [_with_provider(from_frame("The data frame", source))]
    elif source.format == formats.TEXT:
        tables = [_read_text(source, options, remarks)]
    else:
        tables = list(map(_with_provider, _read_binary(source, options.sheet)))
    return [with_header(cells, options.header) for cells in tables]
