"""This module recognises names and words in cells, however they are spelled."""

import re
import unicodedata
from collections.abc import Iterable

# These are what programs write, in any language.
NOT_AVAILABLE = frozenset(["na", "n/a", "n.a.", "nan", "null", "none", "<na>"])


def tidy(text: str) -> str:
    """Return one line of visible text, with accents in their composed form."""
    text = re.sub(r"\x1b\[[\d;]*m|[\u200b\ufeff]", "", unicodedata.normalize("NFC", text))
    text = re.sub(r"[\s\x00-\x1f\x7f]+", " ", text).strip()
    # ="007" is how an export keeps a spreadsheet from dropping the zeros.
    return re.sub(r'^="(.*)"$', r"\1", text)


def fold(text: str) -> str:
    """Return the form in which two spellings of one name are equal."""
    return tidy(text).casefold()


def unaccented(text: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))


def words(name: str) -> list[str]:
    """`OrderDate`, `order_date` and `Order date` all give order, date. `UoM` is one word."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])(?!(?<=[A-Z].).\b)", " ", unaccented(name))
    return re.findall(r"[^\W_]+", spaced.casefold())


def mentions(name: str, known: Iterable[str]) -> bool:
    return not set(words(name)).isdisjoint(known)


def listing(names: Iterable[object], most: int = 6) -> str:
    shown = [f"'{name}'" for name in names]
    more = f" and {len(shown) - most:,} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + more


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
