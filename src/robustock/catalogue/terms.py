"""An item's costs, lead times and lots at each node, from the plan file and the table of items."""

from collections.abc import Iterator, Mapping
from typing import Any

from robustock.catalogue.item import Item, Place
from robustock.catalogue.names import Names
from robustock.catalogue.schema import PlaceSpec, PlanSpec
from robustock.catalogue.table_reader import Row
from robustock.errors import InputError, Invalid, unknown
from robustock.files.tabular.words import listing
from robustock.files.text import figure

OUTSIDE = "outside"
LONGEST_REACH = 400  # periods
# A row of the items without a node sets these only where the item is bought from outside.
_BUYING = {
    "lead_time",
    "info_delay",
    "review_period",
    "order_cost",
    "min_order",
    "max_order",
}


class Terms:
    def __init__(self, spec: PlanSpec, places: set[str], nodes: Names) -> None:
        self.places, self.nodes = places, nodes
        self.keys = {
            name: (_given(spec.places) if name in self.places else {}) for name in self.nodes.names
        }
        for name, own in spec.nodes.items():
            found = self.nodes.find(name) or name
            self.keys[found] = _overridden(self.keys[found], _given(own))
        for name, keys in self.keys.items():
            # `places: {supplier: hub}` cannot mean the hub itself, if that sells too.
            if self.nodes.find(keys.get("supplier") or "") == name:
                del keys["supplier"]

    def of_item(self, rows: list[Row]) -> tuple[dict[str, dict[str, Any]], str | None]:
        """By node, its keys for this item."""
        named = {row.node: row.values["supplier"] for row in rows if "supplier" in row.values}
        keys = {
            node: own | {"supplier": self._supplier(node, named)} for node, own in self.keys.items()
        }
        seen, group = dict[tuple[str | None, str], Any](), None
        for row in sorted(rows, key=lambda row: row.node is not None):
            for key, value in row.values.items():
                if seen.setdefault((None if key == "group" else row.node, key), value) != value:
                    raise InputError(f"{row.where}: another row gives another {key}")
            group = row.values.get("group", group)
            try:
                given = _given(
                    PlaceSpec.parse({k: v for k, v in row.values.items() if k != "group"})
                )
            except Invalid as error:
                raise InputError(f"{row.where}: {error}") from None
            given.pop("supplier", None)
            for node in [row.node] if row.node else keys:
                usual = named.get(node) or self.keys[node].get("supplier") or ""
                is_inside = not row.node and self.nodes.find(usual)
                own = {k: v for k, v in given.items() if not (is_inside and k in _BUYING)}
                keys[node] = _overridden(keys[node], own)
        return keys, group

    def _supplier(self, node: str, named: Mapping[str | None, str]) -> str | None:
        """That of the item's row for the node, or of its row for all, or of the plan file."""
        name, for_all = self.keys[node].get("supplier"), named.get(None)
        if for_all and not self.nodes.find(name or "") and self.nodes.find(for_all) != node:
            name = for_all
        if not (name := named.get(node, name)):
            return None
        if found := self.nodes.find(name):
            return found
        if "did you mean" in (hint := unknown("supplier", name, self.keys.keys() - self.places)):
            raise InputError(f"{node}: {hint}")
        return str(name)

    def doubts(
        self, item: Item, keys: Mapping[str, Mapping[str, Any]], rows: list[Row]
    ) -> Iterator[str]:
        """Keys that are missing, have no effect, or may be meant for another lane."""
        untimed = (place.name for place in item.places if not place.lead_time)
        if at_once := [name for name in untimed if "lead_time" not in keys[name]]:
            yield f"has no lead_time at {listing(at_once)}; write 0 if orders do arrive at once"
        ends = [p.name for p, own in zip(item.places, item.customers, strict=True) if not own]
        if idle := [name for name in ends if keys[name].get("manufacturing_delay")]:
            yield (
                f"manufacturing_delay has no effect at {listing(idle)}, since it delays what a "
                "node ships to others; add an outside supplier's to the lead_time"
            )
        for row in (row for row in rows if not row.node):
            if hub := self.nodes.find(row.values.get("supplier", "")):
                own = {key for each in rows if each.node == hub for key in each.values}
                if shared := sorted(row.values.keys() & _BUYING - own):
                    yield (
                        f"{row.where}: names {hub} as the supplier, but what {hub} buys gets its "
                        f"{listing(shared)} too; give {hub} a row of its own"
                    )


def _given(spec: PlaceSpec) -> dict[str, Any]:
    return {key: getattr(spec, key) for key in spec.model_fields_set}


def _overridden(keys: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    """A backlog cost takes the place of an inherited target."""
    return keys | ({"fill_rate": None} if "backlog_cost" in given else {}) | given


def place_of(node: str, keys: Mapping[str, Mapping[str, Any]], series: str | None) -> Place:
    own = dict(keys[node])
    supplier = own.pop("supplier", None) or OUTSIDE
    making = keys.get(supplier, {}).get("manufacturing_delay", 0)
    own["lead_time"] = own.get("lead_time", 0) + own.pop("info_delay", 0) + making
    own.pop("manufacturing_delay", None)
    return Place(name=node, supplier=supplier, series=series, **own)


def check(item: Item) -> None:
    if item.reach > LONGEST_REACH:
        raise InputError(
            f"lead times and review periods add up to {item.reach:,} periods, "
            f"over the limit of {LONGEST_REACH}"
        )
    for place, price, shortage in zip(item.places, item.prices, item.shortage_costs, strict=True):
        smallest = max(place.min_order, place.order_multiple)
        if smallest > place.max_order:
            raise InputError(
                f"{place.name}: max_order is below the smallest order, {figure(smallest)}"
            )
        if not place.series or place.fill_rate:
            continue
        if not place.backlog_cost:
            raise InputError(f"{place.name} needs a backlog_cost or a fill_rate")
        if not place.holding_cost:
            raise InputError(f"{place.name} needs a holding_cost, or no stock would be too much")
        if not shortage:
            raise InputError(
                f"a lost sale at {place.name} costs {figure(place.backlog_cost)}, and buying "
                f"the piece {figure(price)} (the order_cost of each node on its way), so buying "
                "never pays; backlog_cost must include "
                "the lost revenue, or if customers wait, set shortage to ration"
            )
