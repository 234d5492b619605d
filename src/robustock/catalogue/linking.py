"""This module joins products and their parts into one network, which the rule plans as one item."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

from robustock.catalogue.assembly import UNUSED
from robustock.catalogue.item import Problem, Stocked
from robustock.catalogue.terms import check
from robustock.chain.file import natural_order
from robustock.chain.item import Label
from robustock.errors import InputError
from robustock.ingest.tables.rows import Row
from robustock.ingest.tabular.words import listing

# By product and place where it is made, its rows of the bill of materials.
Made = Mapping[str, Mapping[str, Sequence[Row]]]


@dataclass
class Linking:
    """A product whose part has failed is held. A part whose product has failed is named."""

    items: dict[str, Stocked]  # those that can be planned, with products before their parts
    made: Made
    failures: list[Problem]
    problems: list[Problem] = field(default_factory=list)

    def linked(self) -> list[Stocked]:
        selling = {name for name, own in self.items.items() if own.item.selling}
        for name in [
            name for name in reversed(self.items) if name in selling and name in self.made
        ]:
            try:
                # The parts add to a product's price and to its lead times.
                check(self._joined(self._reached(name, self._parts)).item)
            except InputError as error:
                self.problems.append(Problem("failed", name, None, str(error)))
                del self.items[name]
        self.problems += self._without_parts()
        neighbours = defaultdict[str, list[str]](list)
        for product, part in ((name, part) for name in self.items for part in self._parts(name)):
            neighbours[product].append(part)
            neighbours[part].append(product)
        rows = (row for places in self.made.values() for own in places.values() for row in own)
        done, seen, parts = [], set[str](), {row.values["component"] for row in rows}
        for name in sorted(self.items, key=natural_order):
            if name not in seen:
                seen |= (family := self._reached(name, neighbours.__getitem__))
                if family & selling:
                    done.append(self._joined(family) if family & parts else self.items[name])
        planned = {name for own in done for name in own.item.members}
        for name in sorted(parts & self.items.keys() - planned):
            self.problems.append(Problem("mismatch", name, None, UNUSED))
        return done

    def left_out(self, bill: Mapping[str, Sequence[Row]], done: list[Stocked]) -> Iterator[Problem]:
        """Name each part whose order lacks the demand of a product that has failed."""
        planned = {name for own in done for name in own.item.members}
        missing = defaultdict[str, dict[str, None]](dict)

        def parts(name: str) -> list[str]:
            return [row.values["component"] for row in bill.get(name, ())]

        for each in (each for each in (*self.failures, *self.problems) if each.kind == "failed"):
            for part in (self._reached(each.item, parts) - {each.item}) & planned:
                missing[part][" at ".join(filter(None, (each.item, each.node)))] = None
        for part, products in sorted(missing.items()):
            cause = f"its order is too low, since it leaves out the failed {listing(products)}"
            yield Problem("mismatch", part, None, cause)

    def _without_parts(self) -> Iterator[Problem]:
        for product in self.items:
            for place, rows in self.made.get(product, {}).items():
                for row in (row for row in rows if row.values["component"] not in self.items):
                    cause = f"its component '{row.values['component']}' has failed, so it is "
                    cause += "not known whether there is enough of it"
                    yield Problem("held", product, place, f"{row.where}: {cause}")

    def _parts(self, product: str) -> list[str]:
        rows = (row for own in self.made.get(product, {}).values() for row in own)
        return [part for row in rows if (part := row.values["component"]) in self.items]

    @staticmethod
    def _reached(start: str, following: Callable[[str], Iterable[str]]) -> set[str]:
        found, pending = {start}, [start]
        for name in pending:
            pending += (new := set(following(name)) - found)
            found |= new
        return found

    def _joined(self, names: set[str]) -> Stocked:
        """Return the nodes of these items that sell or supply any that does, suppliers first."""
        members = [self.items[name] for name in self.items if name in names]
        kept, needed = dict[str, tuple[Stocked, int, dict[str, Any]]](), set[str]()
        for own in members:
            for node, place in reversed(list(enumerate(own.item.nodes))):
                if own.item.series[node] or _key(own.item.name, place) in needed:
                    keys = self._keys(own, place)
                    needed |= {keys["supplier"], *keys.get("components", ())}
                    kept[_key(own.item.name, place)] = own, node, keys
        kept = dict(reversed(kept.items()))
        places = [(own, node) for own, node, _ in kept.values()]
        groups = {own.item.group for own, node in places if own.item.series[node]}
        item = replace(
            members[0].item,
            group=groups.pop() if len(groups) == 1 else None,
            nodes={name: keys for name, (*_, keys) in kept.items()},
            series=[own.item.series[node] for own, node in places],
            has_target=any(own.item.has_target for own in members),
            rounded=[_key(own.item.name, place) for own in members for place in own.item.rounded],
            labels={name: own.item.label(node) for name, (own, node, _) in kept.items()},
        )
        by_node = {each.name: _gathered(each.name, places) for each in fields(Stocked)[1:]}
        by_node["groups"] = {node: own.item.group for node, (own, _) in enumerate(places)}
        return Stocked(item, **by_node)

    def _keys(self, own: Stocked, place: str) -> dict[str, Any]:
        """Return a node's keys, with its supplier and components under their names in the whole."""
        name, keys = own.item.name, dict(own.item.nodes[place])
        if keys["supplier"] in own.item.nodes:
            keys["supplier"] = _key(name, keys["supplier"])
        parts = {_key(name, node): n for node, n in keys.get("components", {}).items()}
        for row in self.made.get(name, {}).get(place, ()):
            if (part := row.values["component"]) in self.items:
                parts[_key(part, place)] = parts.get(_key(part, place), 0) + row.values["quantity"]
        return keys | ({"components": parts} if parts else {})


def _key(item: str, place: str) -> str:
    return str(Label(item, place))


def _gathered(key: str, places: Sequence[tuple[Stocked, int]]) -> Any:
    """Return a field of `Stocked` for these nodes. It is a list or a mapping by node."""
    values = [(getattr(own, key), node) for own, node in places]
    if values and isinstance(values[0][0], list):
        return [own[node] for own, node in values]
    return {new: own[node] for new, (own, node) in enumerate(values) if node in own}
