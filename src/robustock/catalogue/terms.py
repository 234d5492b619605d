"""This module reads an item's costs, lead times and lots at each node, from the plan file and the
table of items.
"""

import math
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from robustock.catalogue.schema import RARE_KEYS, PlaceSpec, PlanSpec
from robustock.chain.file import ASSEMBLY, OUTSIDE, lead_time_fields
from robustock.chain.item import Item
from robustock.errors import InputError, Invalid, unknown
from robustock.files.text import figure
from robustock.ingest.names import Names
from robustock.ingest.tables.rows import Row
from robustock.ingest.tabular.words import listing

LONGEST_REACH = 400  # periods
# A row of the items without a node sets these only where the item is bought from outside.
_BUYING = {
    "lead_time",
    "info_delay",
    "review_period",
    "order_cost",
    "fixed_cost",
    "min_order",
    "max_order",
}
_DEFAULTS = dict(PlaceSpec())


class ItemKeys:
    """This holds the keys of each node, as the plan file and then an item's rows give them."""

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
            if parts := keys.get("components"):
                keys["components"] = self._components(spec, name, parts)

    def _components(
        self, spec: PlanSpec, node: str, parts: Mapping[str, float]
    ) -> dict[str, float] | None:
        """A node that sells as a spare is not made of the components that `places` gives."""
        own = [name for name in spec.nodes if self.nodes.find(name) == node]
        is_own = own and spec.nodes[own[0]].components
        found = dict[str, float]()
        for name, pieces in parts.items():
            if (part := self.nodes.find(name)) is None:
                cause = f"{unknown('node', name, self.nodes.names)}. For parts that are items, "
                cause += "name a table under components at the top level"
                raise Invalid(cause, *(("nodes", own[0]) if is_own else ("places",)), "components")
            found[part] = found.get(part, 0) + pieces
        return found if is_own or node not in found else None

    def of_item(
        self, rows: list[Row], made: Collection[str | None] = ()
    ) -> tuple[dict[str, dict[str, Any]], str | None]:
        """Return each node's keys for this item, and its group. `made` nodes have no supplier."""
        named = {row.node: row.values["supplier"] for row in rows if "supplier" in row.values}
        keys = {
            node: own | {"supplier": self._supplier(node, named)} for node, own in self.keys.items()
        }
        for node, own in keys.items():
            if node in made:
                own["supplier"] = None
            if node in made or node in named:
                own["components"] = None
        seen, group = dict[tuple[str | None, str], Any](), None
        for row in sorted(rows, key=lambda row: row.node is not None):
            values = {k: v for k, v in row.values.items() if k in _DEFAULTS or k == "group"}
            for key, value in values.items():
                if seen.setdefault((None if key == "group" else row.node, key), value) != value:
                    raise InputError(f"{row.where}: another row gives another {key}")
            group = values.pop("group", group)
            try:
                given = _given(PlaceSpec.parse(values))
            except Invalid as error:
                raise InputError(f"{row.where}: {error}") from None
            given.pop("supplier", None)
            for node in [row.node] if row.node else keys:
                usual = named.get(node) or self.keys[node].get("supplier") or ""
                has_source = self.nodes.find(usual) or keys[node].get("components")
                is_inside = not row.node and has_source and node not in made
                own = {k: v for k, v in given.items() if not (is_inside and k in _BUYING)}
                keys[node] = _overridden(keys[node], own)
        return keys, group

    def _supplier(self, node: str, named: Mapping[str | None, str]) -> str | None:
        """Return the supplier of the node's row, or of the row for all, or of the plan file."""
        name, for_all = self.keys[node].get("supplier"), named.get(None)
        if for_all and not self.nodes.find(name or "") and self.nodes.find(for_all) != node:
            name = for_all
        if not (name := named.get(node, None if self.keys[node].get("components") else name)):
            return None
        if found := self.nodes.find(name):
            return found
        if "did you mean" in (hint := unknown("supplier", name, self.keys.keys() - self.places)):
            raise InputError(f"{node}: {hint}")
        return str(name)

    def warnings(
        self, item: Item, keys: Mapping[str, Mapping[str, Any]], rows: list[Row]
    ) -> Iterator[str]:
        """Name the keys that are missing, have no effect, or may be meant for another lane."""
        untimed = (name for name, own in item.nodes.items() if not own["lead_time"])
        if at_once := [name for name in untimed if "lead_time" not in keys[name]]:
            yield f"has no lead_time at {listing(at_once)}; write 0 if orders do arrive at once"
        ends = [name for node, name in enumerate(item.nodes) if not item.chain.lanes_out_of(node)]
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
    """A backlog cost takes the place of an inherited target, and a supplier that of components."""
    if given.get("supplier") or given.get("components"):
        keys = keys | {"supplier": None, "components": None}
    return keys | ({"fill_rate": None} if "backlog_cost" in given else {}) | given


def stop_buying(keys: dict[str, dict[str, Any]], rows: list[Row], bought: Collection[str]) -> bool:
    """An item that is being phased out still goes from a warehouse to its shops, unlike an
    inactive one. Return whether all of it has stopped."""
    stopped = [row for row in rows if row.values.get("stops") == 1]
    for row in stopped:
        for node in [row.node] if row.node else keys if row.values.get("inactive") else bought:
            keys[node] |= {"max_order": 0.0}
    return any(row.node is None for row in stopped)


def set_lots(
    keys: dict[str, dict[str, Any]], packs: Mapping[str, float], is_whole: bool
) -> list[str]:
    """Where no order_multiple is given, order whole packs, or whole pieces if only those sell.

    Return the nodes that are rounded to whole pieces.
    """
    rounded = []
    for node, own in keys.items():
        least, most = math.ceil(own.get("min_order") or 1), own.get("max_order", math.inf)
        if not most:
            own |= {"min_order": 0.0, "order_multiple": 0.0}
        elif packs.get(node, 1) > 1 and own.get("order_multiple", 1) == 1:
            own["order_multiple"] = packs[node]
        elif is_whole and "order_multiple" not in own and least <= most:
            own["order_multiple"] = 1.0
            rounded.append(node)
    return rounded


def sources(node: str, keys: Mapping[str, Mapping[str, Any]]) -> list[str]:
    """Return the nodes whose stock this one's orders take."""
    named = keys[node].get("components") or [keys[node].get("supplier")]
    return [name for name in named if name is not None and name in keys]


def is_purchase(node: str, keys: Mapping[str, Mapping[str, Any]]) -> bool:
    """Tell whether a node buys from outside, and so neither makes the item nor fetches it."""
    return not sources(node, keys) and keys[node].get("supplier") != ASSEMBLY


def node_keys(node: str, keys: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
    """Fill in the defaults. All delays count as lead time, so a supplier ships at once."""
    own = {k: v for k, v in (_DEFAULTS | dict(keys[node])).items() if v or k not in RARE_KEYS}
    own["supplier"] = own["supplier"] or OUTSIDE
    making = max((keys[s].get("manufacturing_delay", 0) for s in sources(node, keys)), default=0)
    delay, drawn = own.pop("info_delay") + making, lead_time_fields(own["lead_time"])
    own["lead_time"] = drawn["lead_time"] + delay
    if weights := drawn.get("lead_time_weights"):
        own["lead_time_weights"] = [0.0] * delay + list(weights)
    del own["manufacturing_delay"], own["load"]
    return own


def check(item: Item) -> None:
    if item.reach > LONGEST_REACH:
        raise InputError(
            f"lead times and review periods add up to {item.reach:,} periods, "
            f"over the limit of {LONGEST_REACH}"
        )
    for node, (name, keys) in enumerate(item.nodes.items()):
        smallest = max(keys["min_order"], keys["order_multiple"])
        if smallest > keys["max_order"]:
            raise InputError(f"{name}: max_order is below the smallest order, {figure(smallest)}")
        if keys.get("fixed_cost") and not keys["holding_cost"]:
            raise InputError(
                f"{name} has a fixed_cost, so it needs a holding_cost, or no lot would be too large"
            )
        if not item.series[node] or keys["fill_rate"]:
            continue
        if not keys["backlog_cost"]:
            raise InputError(f"{name} needs a backlog_cost or a fill_rate")
        if not keys["holding_cost"]:
            raise InputError(f"{name} needs a holding_cost, or no stock would be too much")
        if not item.shortage_costs[node]:
            price = item.piece_costs[node]
            raise InputError(
                f"a lost sale at {name} costs {figure(keys['backlog_cost'])}, and buying "
                f"the piece {figure(price)} (the order_cost of each node on its way), so buying "
                "never pays; backlog_cost must include "
                "the lost revenue, or if customers wait, set shortage to ration"
            )
