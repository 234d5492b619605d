"""This module reads text files, however they were saved."""

import math
import re
from pathlib import Path
from typing import NamedTuple

from robustock.errors import InputError, unknown

# Among more encodings than these, a short file is often given the wrong one. The library settles
# early for valid UTF-8 only if it has also tried ASCII.
_ENCODINGS = ["ascii", "utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252"]
_GUESSES = {"cp1252": "Windows-1252", "utf_16_le": "UTF-16", "utf_16_be": "UTF-16"}


class Decoded(NamedTuple):
    text: str
    """The lines end in LF."""
    guess: str | None
    """This names the encoding, if it is one that nearly any bytes can be taken for."""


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


def decode(content: bytes, source: str) -> Decoded:
    """Return the text of a file in UTF-8, UTF-16, UTF-32 or Windows-1252."""
    from charset_normalizer import from_bytes

    match = from_bytes(
        content,
        cp_isolation=_ENCODINGS,
        # The library's measure of garbled text is made for prose, and codes and names such as
        # Tea® mislead it. So it judges only the heading, though the whole file must decode.
        steps=1,
        chunk_size=64,
        threshold=math.inf,
        # The key `encoding` in a plan file speaks of a table, not of the plan file.
        preemptive_behaviour=False,
    ).best()
    if match is None:
        raise InputError(f"{source}: not a text file in a known encoding; save it as UTF-8")
    return Decoded(with_plain_lines(str(match)), _GUESSES.get(match.encoding))


def with_plain_lines(text: str) -> str:
    """Return the text with LF after each line, and with no byte-order mark or end-of-file
    character.
    """
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")


def first_word_outside_ascii(text: str) -> tuple[int, str]:
    """Return the first word outside ASCII with its line, by which a reader can judge the
    encoding.
    """
    start = next(re.finditer(r"[^\0-\x7f]|\Z", text)).start()
    before = re.split(r"\W", text[max(start - 20, 0) : start])[-1]
    after = re.split(r'[ \t\n,;:|"]', text[start : start + 20])[0]
    return text.count("\n", 0, start) + 1, before + after


def figure(value: float | None, digits: int = 5) -> str:
    """Write a number for people, with thousands marked and no more digits than matter."""
    if value is None:
        return "n/a"
    return f"{value:,.0f}" if abs(value) >= 10**digits - 1 else f"{value + 0.0:,.{digits}g}"
