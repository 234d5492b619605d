"""Estimating the distribution of each lead time from past orders and their receipts."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from robustock.catalogue.item import Estimate, Problem, Stocked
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
        self.by_supplier = defaultdict[str, list[Delivery]](list)
        self.strays = dict[str, None]()
        for row, share in _shares(self.table.rows):
            self._enter(row, share)

    def estimated(self) -> list[Stocked]:
        """Return the items with their estimates in place of the promised lead times."""
        done = list(map(self._estimated, self.items))
        self._name_overdue()
        for row in (row for row in self.table.rows if row.remark):
            name, cause = self._item(row) or row.item, f"not counted, since {row.remark}"
            self.problems.append(Problem("mismatch", name or "", row.node, f"{row.where}: {cause}"))
        source, count = self.table.source, sum(len(own.estimates) for own in done)
        if waiting := sum("waiting" in row.values for row in self.table.rows):
            self.table.notes.append(f"{source}: Not yet received: {counted(waiting, 'row')}.")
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
        for line in lines:
            self.own[line].append(Delivery(row, share, self.lanes[line].lead_time))
        if lines and not supplier:
            supplier = self.suppliers.find(self.lanes[lines[0]].name)
        if supplier:
            self.by_supplier[supplier].append(Delivery(row, share, promised))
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
        own, lane = self.own[line], self.lanes[line]
        weights, count = defaultdict[int, float](float), round(sum(each.share for each in own))
        for each in own:
            weights[each.row.values["periods"]] += each.share
        # Where the plan names no supplier, the last of its own orders may.
        last = max(own, key=lambda each: each.row.values["order"][1], default=None)
        supplier = self.suppliers.find(lane.name) or (self._supplier(last.row) if last else None)
        rows = {id(each.row) for each in own}
        others = self.by_supplier[supplier] if supplier and count < ENOUGH else []
        others = [each for each in others if id(each.row) not in rows]
        available = sum(each.share for each in others)
        borrowed = min(max(ENOUGH - count, 0), round(available))
        if count + borrowed < FEWEST:
            return None
        for each in others if borrowed else ():
            shift = 0 if each.promised is None else lane.lead_time - each.promised
            weights[max(each.row.values["periods"] + shift, 0)] += each.share * borrowed / available
        return Estimate(lane.lead_time, count, borrowed), weights

    def _name_overdue(self) -> None:
        """An order that is still out cannot count, so name it once it is the slowest of all."""
        for row in (row for row in self.table.rows if "waiting" in row.values):
            for line in self._lines(row)[:1]:
                times = [each.row.values["periods"] for each in self.own[line]]
                if row.values["waiting"] > max([*times, self.lanes[line].lead_time]):
                    row.remark = (
                        f"it is not received after {counted(row.values['waiting'], 'period')}, "
                        "which is longer than any before. The estimate may be too short"
                    )


def _shares(rows: Sequence[Row]) -> Iterator[tuple[Row, float]]:
    """Yield each received row with its share of its order. A split delivery counts once in all."""
    received = [row for row in rows if "periods" in row.values]
    orders = [(r.item, r.node, r.values["suppliers"], r.values["order"]) for r in received]
    totals = defaultdict[object, float](float)
    for row, order in zip(received, orders, strict=True):
        totals[order] += row.values.get("quantity", 1)
    for row, order in zip(received, orders, strict=True):
        yield row, row.values.get("quantity", 1) / totals[order]
