"""This module reads days of the week as people list them, such as `Mon, Thu`, `Mo-Fr` or `1 4`."""

import re
from collections import Counter
from collections.abc import Iterable

from robustock.ingest.history.periods import WEEKDAYS
from robustock.ingest.tabular.words import unaccented
from robustock.ingest.vocabulary import says, says_only, vocabulary

_SUNDAY = 6


def read_weekdays(cells: Iterable[str]) -> dict[str, list[int] | None]:
    """Return each cell's days, from 0 for Monday, or None if they are unclear.

    `Ma` is Monday in Dutch and Tuesday in French, so the language that fits most cells decides.
    """
    languages = vocabulary()[WEEKDAYS[0]]
    readings = {
        cell: {each: days for each in languages if (days := _days(cell, each))} for cell in cells
    }
    votes = Counter(language for own in readings.values() for language in own)
    found = {}
    for cell, own in readings.items():
        # Hardly anybody orders on a Sunday, so a lone `Do` is Donnerstag and not domingo.
        ranks = {each: (votes[each], _SUNDAY not in days) for each, days in own.items()}
        best = {own[each] for each in own if ranks[each] == max(ranks.values())}
        found[cell] = sorted(best.pop()) if len(best) == 1 else None
    return found


def _days(cell: str, language: str) -> frozenset[int]:
    """Return no days unless all of the cell is understood in this language."""
    if says_only(cell, "every working day days week index"):
        if says(cell, "working index") or (says(cell, "week") and says(cell, "days")):
            return frozenset(range(5))
        return frozenset(range(7) if says(cell, "every") and not says(cell, "week") else ())
    text = re.sub(r"[- ]feiras?|\.0$", "", unaccented(cell).casefold())
    runs, is_joined = list[list[int]](), False
    for word in re.findall(r"[^\W_]+|[-\u2010-\u2015]|\.\.", text):
        if (day := _day(word, language)) is not None:
            runs += [[*runs.pop(), day]] if is_joined else [[day]]
            is_joined = False
        elif runs and (not word.isalnum() or word == "a" or says(word, "end")):
            is_joined = True
        elif not says(word, "every and start"):
            return frozenset()
    # Two days that are joined make a range, but `Mon-Wed-Fri` is a list.
    runs = [[*range(r[0], r[0] + (r[1] - r[0]) % 7 + 1)] if len(r) == 2 else r for r in runs]
    return frozenset(day % 7 for run in runs for day in run if not is_joined)


def _day(word: str, language: str) -> int | None:
    if re.fullmatch("[1-7]", word):
        return int(word) - 1
    word = word.removesuffix("s") if len(word) > 3 else word
    names = (vocabulary()[day][language] for day in WEEKDAYS)
    found = [day for day, name in enumerate(names) if name.startswith(word)]
    return found[0] if len(found) == 1 and len(word) > 1 else None
