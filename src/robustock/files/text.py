"""Text files, however they were saved."""

import codecs
from pathlib import Path

from robustock.errors import InputError, unknown

# UTF-32 first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as file:
            size = path.stat().st_size
            content = b"" if size > limit else file.read(size or limit)
    except OSError as error:
        raise unreadable(path, error) from None
    if size > limit:
        raise InputError(f"{path}: {size / 1e6:,.0f} MB is over the limit of {limit / 1e6:,.0f} MB")
    return content


def unreadable(path: Path, error: OSError) -> InputError:
    if isinstance(error, FileNotFoundError) and path.parent.is_dir():
        hint = unknown("file", path.name, sorted(entry.name for entry in path.parent.iterdir()))
        if "did you mean" in hint:
            return InputError(f"{path}: no such file;{hint.rpartition(';')[2]}")
    return InputError(f"{path}: cannot be read: {(error.strerror or str(error)).lower()}")


def decode(content: bytes, source: str) -> str:
    """Decode by the byte-order mark, else as UTF-16, UTF-8 or Windows-1252. Lines end in LF."""
    for encoding in _encodings(content):
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")
    raise InputError(f"{source}: not a text file in a known encoding; save it as UTF-8")


def line_not_in_unicode(content: bytes) -> int | None:
    """The first line for which `decode` had to guess Windows-1252."""
    try:
        if b"\0" not in content:
            content.decode()
    except UnicodeDecodeError as error:
        return content.count(b"\n", 0, error.start) + 1
    return None


def _encodings(content: bytes) -> list[str]:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return [encoding]
    head = content[:400]
    if head.count(0) > len(head) // 4:
        return ["utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"]
    return ["utf-8", "cp1252"]


def figure(value: float | None, digits: int = 5) -> str:
    """A number for people: thousands marked, and no more digits than matter."""
    if value is None:
        return "n/a"
    return f"{value:,.0f}" if abs(value) >= 10**digits - 1 else f"{value + 0.0:,.{digits}g}"
