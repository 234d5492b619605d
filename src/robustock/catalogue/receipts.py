"""This module estimates the distribution of each lead time from past orders and their receipts."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from robustock.catalogue.item import Estimate, Problem, Stocked
from robustock.catalogue.stockouts import ROUNDING
from robustock.catalogue.terms import check
from robustock.chain.file import ASSEMBLY, OUTSIDE, lead_time_fields
from robustock.chain.item import Label
from robustock.chain.schema import LeadTimes
from robustock.errors import InputError
from robustock.ingest.names import Names
from robustock.ingest.tables.rows import Row, Rows
from robustock.ingest.tabular.words import counted, listing

ENOUGH = 10  # orders; a line with fewer borrows the rest from its supplier's
FEWEST = 3  # orders, its own and its supplier's together, for any estimate


class Delivery(NamedTuple):
    """This is a row of the table that has been received."""

    row: Row
    share: float  # of its order
    supplier: str | None
    promised: int | None  # None if no line of the plan has ordered it


@dataclass
class Receipts:
    """Lines are named by their labels. The items must not yet be linked by their parts."""

    table: Rows
    items: Sequence[Stocked]
    nodes: Names
    year: float  # in periods
    problems: list[Problem] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.by_name = {own.item.name: own.item for own in self.items}
        self.names = Names(self.by_name)
        self.lanes = {
            own.item.label(lane.node): lane for own in self.items for lane in own.item.chain.lanes
        }
        self.suppliers = Names({lane.name for lane in self.lanes.values()} - {OUTSIDE, ASSEMBLY})
        self.own = defaultdict[Label, list[Delivery]](list)
        self.waiting = defaultdict[Label, list[Row]](list)
        # By supplier, its orders by the periods that they took and that were promised.
        self.by_supplier = defaultdict[str | None, dict[tuple[int, int | None], float]](dict)
        self.strays, self.backdated = dict[str, None](), list[Row]()
        for row, share in _shares(self.table.rows):
            if "periods" in row.values:
                self._enter(row, share)
            else:
                for line in self._lines(row):
                    self.waiting[line].append(row)

    def estimated(self) -> list[Stocked]:
        """Return the items with their estimates in place of the promised lead times."""
        done = list(map(self._estimated, self.items))
        for row in (row for row in self.table.rows if row.remark):
            name, cause = self._item(row) or row.item, f"not counted, since {row.remark}"
            self.problems.append(Problem("mismatch", name or "", row.node, f"{row.where}: {cause}"))
        source, count = self.table.source, sum(len(own.estimates) for own in done)
        if waiting := sum("waiting" in row.values for row in self.table.rows):
            self.table.notes.append(f"{source}: Not yet received: {counted(waiting, 'row')}.")
        if self.backdated:
            self.table.warnings.append(
                f"{self.backdated[0].where}: an order that was received on the day of its order "
                "was most likely entered afterwards, and is not counted. The table has "
                f"{counted(len(self.backdated), 'such row')}; if they are true, set lead_time to 0"
            )
        if self.strays:
            self.table.warnings.append(
                f"{source}: no line of the plan orders {listing(self.strays)} as the receipts "
                "say, so those rows count at most for their supplier"
            )
        if not count:
            self.table.warnings.append(
                f"{source}: no line has {FEWEST} received orders, not even with its supplier's, "
                "so the promised lead times hold"
            )
        return done

    def _item(self, row: Row) -> str | None:
        if row.item is None and not row.values["suppliers"] and len(self.by_name) == 1:
            return next(iter(self.by_name))
        return self.names.find(row.item or "")

    def _supplier(self, row: Row) -> str | None:
        """Return the plan's name for the row's supplier, or else the row's own."""
        names = row.values["suppliers"]
        return next(filter(None, map(self.suppliers.find, names)), names[0] if names else None)

    def _lines(self, row: Row) -> list[Label]:
        """Without a node, a row is for wherever the item comes from outside or that supplier."""
        if (name := self._item(row)) is None:
            return []
        item, supplier, found = self.by_name[name], self._supplier(row), []
        for lane in item.chain.lanes:
            is_here = not row.node or self.nodes.find(row.node) == item.chain.names[lane.node]
            if supplier and lane.name not in (OUTSIDE, ASSEMBLY):
                is_its = lane.name == supplier
            else:
                is_its = bool(row.node or lane.components or lane.supplier is None)
            found += [item.label(lane.node)] if is_here and is_its else []
        return found

    def _enter(self, row: Row, share: float) -> None:
        lines, supplier = self._lines(row), self._supplier(row)
        promised = self.lanes[lines[0]].lead_time if lines else None
        if row.values["periods"] - (promised or 0) > 0.75 * self.year:
            row.remark = f"it took {row.values['periods']} periods. Is a year mistyped?"
            return
        if row.values["is_same_day"] and promised != 0:
            self.backdated.append(row)
            return
        if lines and not supplier:
            supplier = self.suppliers.find(self.lanes[lines[0]].name)
        for line in lines:
            self.own[line].append(Delivery(row, share, supplier, promised))
        if supplier:
            orders, key = self.by_supplier[supplier], (row.values["periods"], promised)
            orders[key] = orders.get(key, 0) + share
        if not lines and (self._item(row) or not self.suppliers.find(supplier or "")):
            where = row.item, row.node and f"at {row.node}", supplier and f"from {supplier}"
            self.strays[" ".join(filter(None, where)) or "an item without a name"] = None

    def _estimated(self, own: Stocked) -> Stocked:
        item, estimates = own.item, {}
        nodes = dict(item.nodes)
        for node, name in enumerate(item.nodes):
            if found := self._estimate(item.label(node)):
                estimates[node], weights = found
                times = LeadTimes(values=list(weights), weights=list(weights.values()))
                keys = {k: v for k, v in nodes[name].items() if k != "lead_time_weights"}
                nodes[name] = keys | {k: v for k, v in lead_time_fields(times).items() if v != ()}
        if not estimates:
            return own
        try:
            check(item := replace(item, nodes=nodes))
        except InputError as error:
            cause = f"keeps its promised lead time, since by {self.table.source} {error}"
            self.problems.append(Problem("mismatch", item.name, None, cause))
            return own
        return replace(own, item=item, estimates=estimates)

    def _estimate(self, line: Label) -> tuple[Estimate, Mapping[int, float]] | None:
        """Return the orders of a line by their lead time.

        What it borrows from another line is the delay beyond that one's promised time.
        """
        promised, weights = self.lanes[line].lead_time, defaultdict[int, float](float)
        for each in self.own[line]:
            weights[each.row.values["periods"]] += each.share
        count, others = round(sum(weights.values())), self._others(line)
        available = sum(others.values())
        borrowed = min(max(ENOUGH - count, 0), round(available))
        for (periods, theirs), orders in others.items() if borrowed else ():
            shift = 0 if theirs is None else promised - theirs
            weights[max(periods + shift, 0)] += orders * borrowed / available
        _add_waiting(weights, self.waiting[line], promised)
        return (
            (Estimate(promised, count, borrowed), weights) if count + borrowed >= FEWEST else None
        )

    def _others(self, line: Label) -> dict[tuple[int, int | None], float]:
        """Return the other orders of a line's supplier. If the plan names none, its last does."""
        own = self.own[line]
        last = max(own, key=lambda each: each.row.values["order"][1], default=None)
        supplier = self.suppliers.find(self.lanes[line].name) or (last.supplier if last else None)
        others = dict(self.by_supplier[supplier])
        for each in (each for each in own if supplier and each.supplier == supplier):
            others[each.row.values["periods"], each.promised] -= each.share
        return {key: orders for key, orders in others.items() if orders > ROUNDING}


def _add_waiting(weights: dict[int, float], waiting: Sequence[Row], promised: int) -> None:
    """Spread each order that is still out over the lead times that it can yet have.

    This is Kaplan and Meier's estimate. Without it, only the quick ones of the latest orders would
    count. An order that is slower than all others may be forgotten, and is only named.
    """
    for row in sorted(waiting, key=lambda row: -row.values["waiting"]):
        periods = row.values["waiting"]
        possible = {time: orders for time, orders in weights.items() if time >= periods}
        total = sum(possible.values())
        for time, orders in possible.items():
            weights[time] += orders / total
        if not possible and periods > promised:
            row.remark = (
                f"it is not received after {counted(periods, 'period')}, which is longer than "
                "any before. If it is still to come, the estimate is too short"
            )


def _shares(rows: Sequence[Row]) -> Iterator[tuple[Row, float]]:
    """Yield each usable row with its share of its order. A split delivery counts once in all.

    An order is waiting only while none of it has come.
    """
    orders = defaultdict[object, list[Row]](list)
    for row in (row for row in rows if row.values.keys() & {"periods", "waiting"}):
        orders[row.item, row.node, row.values["suppliers"], row.values["order"]].append(row)
    for own in orders.values():
        received = [row for row in own if "periods" in row.values]
        total = sum(row.values.get("quantity", 1) for row in received)
        yield from ((row, row.values.get("quantity", 1) / total) for row in received)
        if not received:
            yield own[0], 1
