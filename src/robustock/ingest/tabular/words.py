"""Names and words in cells, however they are spelled."""

import re
import unicodedata
from collections.abc import Iterable


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


TOTAL = word_set("total totals subtotal sum summe gesamt gesamtergebnis totaal totale totaux")
_WITH_TOTAL = word_set("grand sub all overall general of stores places locations sales")
YES = word_set("true yes y t x ja wahr oui vrai si sim")
NO = word_set("false no n f nein falsch non faux nee nao")
NOT_AVAILABLE = word_set("na n/a n.a. nan null none <na>")


def tidy(text: str) -> str:
    """One line of visible text, with accents in their composed form."""
    text = re.sub(r"\x1b\[[\d;]*m|[\u200b\ufeff]", "", unicodedata.normalize("NFC", text))
    text = re.sub(r"[\s\x00-\x1f\x7f]+", " ", text).strip()
    # ="007" is how an export keeps a spreadsheet from dropping the zeros.
    return re.sub(r'^="(.*)"$', r"\1", text)


def fold(text: str) -> str:
    """The form in which two spellings of one name are equal."""
    return tidy(text).casefold()


def unaccented(text: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))


def words(name: str) -> list[str]:
    """`OrderDate`, `order_date` and `Order date` all give order, date."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unaccented(name))
    return re.findall(r"[^\W_]+", spaced.casefold())


def mentions(name: str, *vocabularies: Iterable[str]) -> bool:
    return not set(words(name)).isdisjoint(frozenset().union(*vocabularies))


def is_total(name: str) -> bool:
    """True for `Grand Total`, but not for a shop called `Total Wine`."""
    return mentions(name, TOTAL) and set(words(name)) <= TOTAL | _WITH_TOTAL


def listing(names: Iterable[object], most: int = 6) -> str:
    shown = [f"'{name}'" for name in names]
    more = f" and {len(shown) - most:,} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + more


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
