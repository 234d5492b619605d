"""This module matches the names of items and nodes, as different tables spell them."""

import re
from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal
from functools import cached_property

from robustock.ingest.tabular.words import fold, words

_SCIENTIFIC = re.compile(r"\d([.,]\d+)?E\+\d\d?", re.IGNORECASE)
_SHORT = 3  # so few letters are all near each other


class Names:
    """This finds a name in any case and spacing, also if a spreadsheet dropped its zeros."""

    def __init__(self, names: Iterable[str]) -> None:
        self.names: dict[str, str] = {}
        self.alike: dict[str, list[str]] = defaultdict(list)
        for name in dict.fromkeys(names):
            self._enter(name)

    def add(self, names: Iterable[str]) -> None:
        """Take those of these names that are no other spelling of a known one."""
        for name in names:
            if self.find(name) is None:
                self._enter(name)
        vars(self).pop("_by_slip", None)

    def _enter(self, name: str) -> None:
        self.names[name] = name
        for form in {fold(name), _number(name)}:
            self.alike[form].append(name)

    def find(self, name: str) -> str | None:
        if name in self.names:
            return name
        forms = (self.alike.get(form, []) for form in (fold(name), _number(name)))
        return next((found[0] for found in forms if len(found) == 1), None)

    def alike_to(self, name: str) -> list[str]:
        """Return the other names that differ from this one only in case, spacing or zeros."""
        return sorted(
            {*self.alike.get(fold(name), []), *self.alike.get(_number(name), [])} - {name}
        )

    def near(self, name: str) -> list[str]:
        """Return the names that this one may be a slip for, or a spreadsheet's rounding of."""
        if is_scientific(name):
            number = Decimal(name.replace(",", "."))
            step = 10 ** int(number.as_tuple().exponent)
            return [own for own in self.names if own.isdecimal() and abs(int(own) - number) < step]
        # Other tables may add a description to a code.
        starts = (name[: found.start()] for found in re.finditer(r"[\s(:]", name[:80]))
        slips = {own for form in _slips(name) for own in self._by_slip.get(form, ())}
        return sorted(slips.union(filter(None, map(self.find, starts))))

    @cached_property
    def _by_slip(self) -> dict[str, list[str]]:
        found = defaultdict(list)
        for name in self.names:
            for form in _slips(name):
                found[form].append(name)
        return found


def is_scientific(name: str) -> bool:
    """A spreadsheet shows a long code as 4.00638E+12, and saves it so."""
    return bool(_SCIENTIFIC.fullmatch(name))


def _number(name: str) -> str:
    digits = re.fullmatch(r"'?0*(\d+)(\.0)?", name)
    return f"#{digits[1]}" if digits else fold(name)


def _slips(name: str) -> set[str]:
    """Leave out the punctuation, and then any one letter. Another digit is another item."""
    text = re.sub(r"(?<!\d)0+(?=\d)", "", "".join(words(name)))[:80]
    letters = [i for i, sign in enumerate(text) if sign.isalpha() and len(text) > _SHORT]
    return {text, *(text[:i] + text[i + 1 :] for i in letters)} - {""}
