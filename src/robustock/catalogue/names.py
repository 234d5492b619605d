"""The names of items and nodes, as different tables spell them."""

from collections import defaultdict
from collections.abc import Iterable

from robustock.ingest.tabular.words import fold


class Names:
    """Finds a name in any case and spacing, also if a spreadsheet dropped its zeros."""

    def __init__(self, names: Iterable[str]) -> None:
        self.names = {name: name for name in names}
        self.alike: dict[str, list[str]] = defaultdict(list)
        for name in self.names:
            for form in {fold(name), _number(name)}:
                self.alike[form].append(name)

    def find(self, name: str) -> str | None:
        if name in self.names:
            return name
        forms = (self.alike.get(form, []) for form in (fold(name), _number(name)))
        return next((found[0] for found in forms if len(found) == 1), None)


def _number(name: str) -> str:
    return f"#{name.lstrip('0')}" if name.isdigit() else fold(name)
