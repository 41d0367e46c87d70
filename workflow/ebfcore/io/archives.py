"""Files that may lie in archives, unpacked one at a time into a temporary folder."""

import bz2
import gzip
import lzma
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from io import BufferedIOBase
from pathlib import Path
from typing import IO, Any

from ebfcore.errors import InputError
from ebfcore.io import formats
from ebfcore.io.paths import is_hidden

MAX_UNPACKED_BYTES = 2 * 10**9
_MAX_DEPTH = 3
_BEST_GZIP_RATIO = 1032
_OPENERS: dict[str, Any] = {formats.GZIP: gzip.open, formats.BZIP2: bz2.open, formats.XZ: lzma.open}
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    OSError,
    RuntimeError,
    UnicodeError,
)


@dataclass(frozen=True)
class File:
    """An input file, which may be a temporary copy that was unpacked from an archive.

    Attributes
    ----------
    path
        Where it can be opened.
    name
        What messages call it, such as `data.zip/rain.csv`.
    format
        Its format, from `formats.format_of`.
    is_copy
        Whether it is such a copy.
    """

    path: Path
    name: str
    format: str
    is_copy: bool = False

    def discard(self) -> None:
        """Delete the file if it is an unpacked copy. A user's file is never deleted."""
        if self.is_copy:
            self.path.unlink()


class _Unpacker:
    """Unpacks an archive, and those inside it, into a folder, within one size limit."""

    def __init__(self, name: str, folder: Path) -> None:
        self._name = name
        self._folder = folder
        self._bytes_used = 0

    def _check_room(self, size: int, caveat: str = "") -> None:
        """Raise InputError, with `caveat` in its text, if `size` more bytes exceed the limit."""
        if self._bytes_used + size > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{self._name} unpacks to more than {MAX_UNPACKED_BYTES / 1e9:g} GB, the limit for "
                f"an archive{caveat}. Unpack the files that you need into a folder, and give that."
            )

    def _copy(self, stream: IO[bytes] | BufferedIOBase, name: str) -> File:
        """Write a stream to a temporary file, and count its bytes against the size limit."""
        # Names inside the archive never become paths, so none can lead out of the folder.
        with tempfile.NamedTemporaryFile(dir=self._folder, delete=False) as copy:
            while piece := stream.read(2**20):
                self._check_room(len(piece))
                self._bytes_used += copy.write(piece)
        return File(Path(copy.name), name, formats.format_of(Path(copy.name)), is_copy=True)

    def _check_unpacked_size(self, file: File) -> None:
        """Raise InputError if a gzip, bzip2 or xz file would unpack to more than the limit.

        Measuring it first is far quicker than writing it out.
        """
        if file.format == formats.GZIP:
            size = file.path.stat().st_size
            if size * _BEST_GZIP_RATIO < MAX_UNPACKED_BYTES - self._bytes_used:
                return
            with file.path.open("rb") as stream:
                stream.seek(size - 4)
                stated = int.from_bytes(stream.read(), "little")
            # The end of a file that was cut short states nonsense.
            self._check_room(stated, ", or is cut short")
        with _OPENERS[file.format](file.path) as stream:
            while stream.read(2**18):
                self._check_room(stream.tell())

    def _members(self, file: File) -> Iterator[File]:
        """Yield an unpacked copy of each file directly inside an archive, except hidden ones.

        A workbook, which is a zip archive too, is checked for size and yielded as it is.
        """
        if file.format in _OPENERS:
            self._check_unpacked_size(file)
            with _OPENERS[file.format](file.path) as stream:
                yield self._copy(stream, file.name)
            return
        with zipfile.ZipFile(file.path) as archive:
            self._check_room(sum(member.file_size for member in archive.infolist()))
            if file.format == formats.WORKBOOK:
                yield file
                return
            for member in sorted(archive.infolist(), key=lambda member: member.filename):
                parts = [part for part in member.filename.split("/") if part.strip(".")]
                if not (member.is_dir() or any(map(is_hidden, parts))):
                    with archive.open(member) as stream:
                        yield self._copy(stream, f"{file.name}/{member.filename}")

    def files(self, file: File, depth: int = 0) -> Iterator[File]:
        """Yield the file itself or, if it is an archive, copies of all files inside it.

        Nested archives are unpacked too. `depth` counts the archives around `file`.
        """
        if file.format not in (formats.ZIP, formats.WORKBOOK, *_OPENERS):
            yield file
            return
        if depth > _MAX_DEPTH:
            raise InputError(f"{self._name} has too many archives within archives. Unpack it.")
        try:
            for member in self._members(file):
                yield from [member] if member is file else self.files(member, depth + 1)
        except _DAMAGE as error:
            raise InputError(
                f"{file.name} is damaged or encrypted, or {self._folder.parent} has no room for it "
                f"({error}). Copy it again, or unpack it yourself."
            ) from error


def unpacked(source: Any, folder: Path) -> Iterator[Any]:
    """Yield a path's `File` or, for an archive, copies of its files in `folder`; or an object."""
    if not isinstance(source, Path):
        return iter([source])
    file = File(source, str(source), formats.format_of(source))
    return _Unpacker(file.name, folder).files(file)
