"""A text file's bytes as text."""

from ebfcore.errors import InputError

# Other code pages cannot be told apart reliably, and need the setting `encoding`.
_MARKED = ["utf-8-sig", "utf-16", "utf-32"]
_DETECTED = ["ascii", "utf-8", *_MARKED, "utf-16-le", "utf-16-be", "cp1252"]


def as_utf8(source: str, content: bytes, given: str | None, remarks: list[str]) -> bytes:
    """A text file's content in UTF-8, with each line ended by a line feed.

    `given` is the setting `encoding`. The one that was used is added to `remarks`.
    """
    import chardet

    found = chardet.detect(content, max_bytes=len(content) + 1, include_encodings=_DETECTED)
    encoding = "utf-8" if found["encoding"] in (None, "ascii") else str(found["encoding"])
    # One setting serves all of an analysis's files, so one with a byte-order mark goes by that.
    encoding = encoding if encoding.lower() in _MARKED else given or encoding
    try:
        text = content.decode(encoding)
    except LookupError:
        raise InputError(f"`encoding` {given!r} is unknown. Try utf-8, cp1252 or cp1251.") from None
    except UnicodeDecodeError as error:
        row = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{source}, row {row}, is not {encoding} text. Save the file as UTF-8, or set "
            "`encoding` to its code page, such as cp1251 (Cyrillic), gbk (Chinese) or cp932 "
            "(Japanese)."
        ) from None
    advice = (
        ""
        if given or encoding.lower().startswith("utf")
        else " If names look wrong, set `encoding`."
    )
    remarks.append(f"read as {encoding}.{advice}")
    content = content if encoding == "utf-8" else text.encode(errors="replace")
    content = content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return content if content.endswith(b"\n") else content + b"\n"
