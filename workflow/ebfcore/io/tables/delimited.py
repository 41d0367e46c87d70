"""Text tables: their encoding and their separator."""

import codecs
import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from ebfcore.errors import InputError

MAX_BYTES = 2 * 10**9
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
# Western text has accents here and there. Other scripts give runs of high bytes, or bytes that
# Windows-1252 seldom uses; UTF-8 sequences mean that encodings were mixed.
_NOT_WESTERN = re.compile(
    rb"[\x80-\xff]{3}|[\x81-\x83\x86-\x89\x8b\x8d\x8f\x90\x98\x9b\x9d]|[\xc2-\xdf][\x80-\x9f\xa1-\xbf]"
)
_SAMPLE_LINES = 200


def _detect_encoding(content: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    start = content[:2000]
    for offset, encoding in enumerate(["utf-16-be", "utf-16-le"]):
        if start[offset::2].count(0) > len(start) / 4:
            return encoding
    try:
        content.isascii() or content.decode("utf-8")
    except UnicodeDecodeError:
        return "utf-8" if _NOT_WESTERN.search(content) else "cp1252"
    return "utf-8"


def _checked_encoding(path: Path, content: bytes, given: str | None, notes: list[str]) -> str:
    detected = _detect_encoding(content)
    # One setting serves all of an analysis's files, so a file that marks its own goes by that.
    encoding = detected if given is None or detected in _MARKS.values() else given
    try:
        content.decode(encoding)
    except LookupError:
        raise InputError(f"`encoding` {given!r} is unknown. Try utf-8, cp1252 or cp1251.") from None
    except UnicodeDecodeError as error:
        row = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}, row {row}, is not {encoding} text. Save the file as UTF-8, or set `encoding` "
            "to its code page, such as cp1251 (Cyrillic), gbk (Chinese) or cp932 (Japanese)."
        ) from None
    if encoding == "cp1252" and given is None:
        notes.append(f"{path} was read as Windows-1252. If names look wrong, set `encoding`.")
    return encoding


def _detect_delimiter(lines: list[str]) -> str:
    """The separator that cuts most lines into equally many fields; a space means any blanks."""
    if declared := re.fullmatch(r'"?sep=(.)"?\s*', lines[0] if lines else "", re.IGNORECASE):
        return declared[1]
    unquoted = [re.sub(r'"[^"]*"', "", line) for line in lines if line.strip()]

    def agreement(delimiter: str) -> int:
        counts = Counter(line.count(delimiter) for line in unquoted if delimiter in line)
        return max(counts.values(), default=0)

    # Commas come last, because they may be decimal marks.
    best = max("\t;|,", key=agreement)
    with_best = sum(best in line for line in unquoted)
    with_blanks = sum(len(line.split()) > 2 for line in unquoted)
    return best if with_best >= with_blanks / 2 else " "


def _split(path: Path, lines: Iterator[str], delimiter: str) -> Iterator[list[str]]:
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            if row and row[-1].count("\n") > 1 and delimiter in row[-1]:
                raise csv.Error("a quotation mark is never closed")
            yield row
    except csv.Error as error:
        raise InputError(
            f"{path} cannot be split into fields by row {reader.line_num} ({error}). Look for a "
            "stray quotation mark there or above."
        ) from error


def read_rows(
    path: Path, encoding: str | None, notes: list[str]
) -> tuple[str, Iterator[list[str]]]:
    """A text file's separator, and its rows."""
    if path.stat().st_size > MAX_BYTES:
        raise InputError(
            f"{path} is larger than {MAX_BYTES // 10**9} GB, the limit for a text table. Split it "
            "into several files, or save it as NetCDF."
        )
    content = path.read_bytes()
    if content.startswith(b"\x1f\x8b"):
        raise InputError(f"{path} is compressed. Unpack it first.")
    encoding = _checked_encoding(path, content, encoding, notes)
    lines = io.TextIOWrapper(io.BytesIO(content), encoding)
    sample = list(itertools.islice(lines, _SAMPLE_LINES))
    delimiter = _detect_delimiter(sample)
    return delimiter, _split(path, itertools.chain(sample, lines), delimiter)
