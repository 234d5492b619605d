"""This module handles items that take over the demand of another, and new ones that borrow
another's history.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import reduce

import numpy as np

from robustock.arrays import Array
from robustock.catalogue.item import Problem
from robustock.catalogue.tables import Tables
from robustock.errors import unknown
from robustock.ingest.history.read import History, Labels
from robustock.ingest.names import Names
from robustock.ingest.tables.rows import Row

_LINKS = ("successor", "predecessor", "like")


@dataclass
class Succession:
    """A successor is planned in its predecessor's place, with the sales and the goods of both."""

    history: History
    tables: Tables
    successors: dict[str, str] = field(default_factory=dict)  # the last one of each old item
    models: dict[str, str] = field(default_factory=dict)  # by new item, the one that it is like
    problems: list[Problem] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.selling = Names({own.item for own in self.history.labels.values() if own.item})
        self.rows = self.tables["items"].rows if "items" in self.tables else []
        listed = {row.item for table in self.tables.values() for row in table.rows if row.item}
        unsold = (name for name in sorted(listed) if not self.selling.find(name))
        self.names = Names([*self.selling.names, *unsold])
        later = {self._name(row) for row in self.rows if row.values.get("stops", 1) > 1}
        follows = dict[str, str]()
        for row, key, item, other in self._links():
            old, new = (item, other) if key == "successor" else (other, item)
            if key == "like":
                self.models[item] = other
            elif old not in later and follows.setdefault(old, new) != new:
                self._doubt(row, new, f"'{old}' has the successor '{follows[old]}' too")
        for old in follows:
            line = [old]
            while line[-1] in follows and line[-1] not in line[:-1]:
                line.append(follows[line[-1]])
            if line[-1] in follows:
                cause = f"its successors form a cycle: {' → '.join(line)}"
                self.problems.append(Problem("held", old, None, cause))
            else:
                self.successors[old] = line[-1]

    def _name(self, row: Row) -> str:
        return self.names.find(row.item or "") or ""

    def _doubt(self, row: Row, item: str, cause: str) -> None:
        self.problems.append(Problem("held", item, None, f"{row.where}: {cause}"))

    def _links(self) -> Iterator[tuple[Row, str, str, str]]:
        for row in self.rows:
            for key in _LINKS:
                name, item = row.values.pop(key, None), self._name(row)
                if name and (other := self.names.find(name)) is None:
                    self._doubt(row, item, f"{key}: {unknown('item', name, self.names.names)}")
                elif name and other and other != item:
                    yield row, key, item, other

    @property
    def new(self) -> set[str]:
        return {*self.models, *self.successors.values()}

    def inherited(self) -> History:
        """Return the history with each predecessor's sales under its successor's name."""
        if not self.new:
            return self.history
        parts = defaultdict[tuple[str, str | None], list[str]](list)
        for name in self.history.series:
            place, item, _ = self.history.labels[name]
            parts[self.successors.get(item or "", item or ""), place].append(name)
        labels = {key: self.history.labels[own[-1]] for key, own in parts.items()}
        series, recorded = (
            self._borrowed(
                {key: reduce(_sum, map(by_name.__getitem__, own)) for key, own in parts.items()}
            )
            for by_name in (self.history.series, self.history.recorded)
        )
        names = {key: " / ".join(filter(None, key)) for key in series}
        return replace(
            self.history,
            series={names[key]: own for key, own in series.items()},
            recorded={names[key]: own for key, own in recorded.items()},
            labels={
                name: Labels(key[1], key[0], labels[key].group if key in labels else None)
                for key, name in names.items()
            },
            spoiled={self.successors.get(k or "", k): v for k, v in self.history.spoiled.items()},
        )

    def _borrowed(
        self, series: Mapping[tuple[str, str | None], Array]
    ) -> dict[tuple[str, str | None], Array]:
        """Until a new item's first sale anywhere, each place has sold what its model has."""
        found, places = dict(series), defaultdict[str, list[str | None]](list)
        for item, place in series:
            places[item].append(place)
        for item, model in self.models.items():
            model = self.successors.get(model, model)
            sold = [np.flatnonzero(series[item, place] > 0) for place in places[item]]
            first = min((own[0] for own in sold if own.size), default=len(self.history.starts))
            for place in places[model] if item not in self.successors else ():
                own = series.get((item, place), np.zeros(len(self.history.starts)))
                found[item, place] = np.append(series[model, place][:first], own[first:])
        return found

    def hand_over(self) -> None:
        """Give the predecessors' rows to their successors. An inactive one's goods are not sold."""
        inactive = {self._name(row) for row in self.rows if row.values.get("inactive")}
        for key, table in self.tables.items() if self.successors else ():
            kept = []
            for row in table.rows:
                if (old := self._name(row)) not in self.successors or key == "components":
                    kept.append(row)
                elif key == "promotions" or (key != "items" and old not in inactive):
                    row.item, row.values["is_lot"] = self.successors[old], True
                    kept.append(row)
            table.rows = kept

    def notes(self) -> Iterator[str]:
        for old, new in self.successors.items():
            yield f"'{new}' succeeds '{old}', and is planned in its place with the sales of both."
        for new, model in self.models.items():
            yield f"Until its first sale, '{new}' has the history of '{model}'."


def _sum(one: Array, other: Array) -> Array:
    """A period stays unobserved only if neither item sold in it."""
    total = np.nan_to_num(one) + np.nan_to_num(other)
    return np.where(np.isnan(one + other) & (total == 0), np.nan, total)
