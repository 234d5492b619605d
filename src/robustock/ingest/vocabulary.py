"""This module reads what a column's name or a cell says, in any language of vocabulary.yaml.

A `meanings` argument lists keys of that file, with spaces between them, and any of them will do.
"""

from collections import defaultdict
from functools import cache, lru_cache
from pathlib import Path

import yaml

from robustock.ingest.tabular.words import words

Term = frozenset[str]  # the meanings of one word or phrase; none if it is unknown
_LONGEST_PHRASE, _LONGEST_COMPOUND = 4, 60  # in words, and in letters

PLACE = "place warehouse region"
TIME = "date day week month period"
CODE = "id code number"
COUNTED = "quantity sold ordered"
# These often mean money or are part of a place's name, so they count only as a whole name.
VAGUE = "sales volume amount"
MONEY = "price cost money discount"
REMARK = "name remark"
# These help to find the header of any table.
HEADER = f"{TIME} {PLACE} item {COUNTED} {VAGUE}"


@cache
def vocabulary() -> dict[str, dict[str, str]]:
    """Return the words by meaning and language."""
    text = Path(__file__).with_name("vocabulary.yaml").read_text(encoding="utf-8")
    return yaml.load(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader))


@cache
def spellings(meanings: str) -> frozenset[str]:
    """Return all words with these meanings. Those of a phrase are run together."""
    written = " ".join(own for key in meanings.split() for own in vocabulary()[key].values())
    return frozenset(written.replace("_", "").split())


@cache
def _index() -> dict[str, Term]:
    found = defaultdict(set)
    for meaning in vocabulary():
        for word in spellings(meaning):
            found[word].add(meaning)
    return {word: frozenset(meanings) for word, meanings in found.items()}


@cache
def _keys(meanings: str) -> Term:
    spellings(meanings)  # a meaning that does not exist is an error
    return frozenset(meanings.split())


@lru_cache(maxsize=1 << 14)
def terms(text: str) -> tuple[Term, ...]:
    """Split a text into its terms. The longest phrase wins, so `Lead time` speaks of no time."""
    rest, found = words(text), list[Term]()
    while rest:
        lengths = range(min(len(rest), _LONGEST_PHRASE), 1, -1)
        length = next((n for n in lengths if "_".join(rest[:n]) in _phrases()), 1)
        found += _compound("".join(rest[:length])) or [Term()]
        rest = rest[length:]
    return (*found, *[Term({"money"})] * any(sign in text for sign in "$€£¥"))


@cache
def _phrases() -> frozenset[str]:
    written = " ".join(own for meaning in vocabulary().values() for own in meaning.values())
    return frozenset(word for word in written.split() if "_" in word)


@lru_cache(maxsize=1 << 14)
def _compound(word: str) -> tuple[Term, ...]:
    """Return the known words that spell this one in full, or nothing."""
    if word in _index():
        return (_index()[word],)
    for end in range(len(word) - 2, 2, -1) if len(word) < _LONGEST_COMPOUND else ():
        rest = _compound(word[end:]) if word[:end] in _index() else ()
        # Too many names end in two letters that are a word somewhere.
        if rest and (len(word) - end > 2 or "id" in rest[0]):
            return (_index()[word[:end]], *rest)
    return ()


def says(text: str, meanings: str) -> bool:
    """Tell whether any term of the text has one of these meanings."""
    return any(term & _keys(meanings) for term in terms(text))


def says_only(text: str, meanings: str) -> bool:
    """Tell whether every term has one of these meanings, apart from words such as `of`."""
    return says(text, meanings) and all(term & _keys(f"{meanings} filler") for term in terms(text))


def means(text: str, meanings: str) -> bool:
    """Tell whether the whole text is one word or phrase with one of these meanings."""
    return "".join(words(text)) in spellings(meanings)


def is_total(name: str) -> bool:
    """`Grand Total` is a total, but a shop called `Total Wine` is not."""
    return says(name, "total") and says_only(name, "total overall sales")


YES, NO = spellings("yes"), spellings("no")
