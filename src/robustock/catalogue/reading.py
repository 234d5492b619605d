"""Reading a plan file and its tables, once."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from robustock.catalogue.assembly import Assembly
from robustock.catalogue.drivers import Entries, by_period, coverage_doubts
from robustock.catalogue.item import Problem, Stocked
from robustock.catalogue.names import Names
from robustock.catalogue.open_orders import read_on_order
from robustock.catalogue.promotions import read_promotions
from robustock.catalogue.schema import PlanSpec
from robustock.catalogue.table_reader import Rows
from robustock.catalogue.tables import read_items, read_stock
from robustock.catalogue.terms import LONGEST_REACH, ItemKeys
from robustock.errors import InputError, Invalid, unknown
from robustock.forecast.from_history import check_length, sales_of
from robustock.forecast.panel import Sales
from robustock.ingest.history.periods import Calendar
from robustock.ingest.history.read import History, read_history
from robustock.ingest.history.settings import HistorySettings
from robustock.ingest.tabular.words import counted

_ONLY_ITEM, _ONLY_PLACE = "item", "shop"  # where no table names them


@dataclass(frozen=True)
class Exports:
    history: History
    sales: dict[str, Sales]  # by series
    items: list[Stocked]
    problems: list[Problem]
    notes: list[str]
    warnings: list[str]
    # A line for each table: which column was taken for what, and which were left unused.
    columns: list[str] = field(default_factory=list)

    @property
    def reach(self) -> int:
        return max(own.item.reach for own in self.items)

    @property
    def horizon(self) -> int:
        """Far enough that no order sees the end, and short, since models are judged over it."""
        return 2 * self.reach + 2


def read_exports(spec: PlanSpec, folder: Path) -> Exports:
    history = _history(spec, folder)
    labels = history.labels
    places = {labels[name].place for name in history.series} - {None}
    known = {labels[name].item or "" for name in history.series}
    nodes = Names(str(place) for place in places)
    nodes = Names([*nodes.names, *(name for name in spec.nodes if not nodes.find(name))])
    ahead = history.labels_ahead(
        3 * LONGEST_REACH if history.period in ("day", "week") else LONGEST_REACH
    )
    stock = read_stock(folder, spec.stock, known, nodes.names)
    on_order = spec.on_order and read_on_order(folder, spec.on_order, known, nodes.names, ahead)
    items = spec.items and read_items(folder, spec.items, known, nodes.names)
    calendar = Calendar.through(ahead[0], history.period)
    promotions = spec.promotions and read_promotions(
        folder, spec.promotions, known, nodes.names, calendar
    )

    only_item = _only({row.item for row in stock.rows}, _ONLY_ITEM)
    if known == {""} and len({row.item for row in stock.rows}) > 1:
        raise Invalid(
            f"found no column of items, but {stock.source} has several; set item_column", "sales"
        )
    only_place = _ONLY_PLACE
    if not places:
        suppliers = {spec.places.supplier, *(node.supplier for node in spec.nodes.values())}
        only_place = _only(
            ({row.node for row in stock.rows} | set(spec.nodes)) - suppliers, _ONLY_PLACE
        )
        nodes = Names({*nodes.names, nodes.find(only_place) or only_place})
    series: dict[str, dict[str, str]] = defaultdict(dict)
    for name in history.series:
        series[labels[name].item or only_item][
            labels[name].place or nodes.find(only_place) or ""
        ] = name

    assembly = Assembly(spec, series, nodes)
    planned = assembly.by_item(promotions or None)
    stocked = assembly.assemble(stock, on_order or None, items or None, planned)
    entries: dict[str, list[Entries]] = {}
    for item, rows in planned.items():
        entries |= assembly.promoted(item, rows)
    spoiled = {item or only_item: cause for item, cause in history.spoiled.items()}
    problems = [Problem("failed", item, None, cause) for item, cause in spoiled.items()]
    problems += assembly.problems
    stocked = [own for own in stocked if own.item.name not in spoiled]
    if not stocked:
        failed = [problem for problem in problems if problem.kind == "failed"]
        causes = "".join(f"\n  {each.item}: {each.detail}" for each in failed[:3])
        raise InputError(f"none of the {counted(len(series), 'item')} can be planned:{causes}")
    _check_nodes(spec, assembly.terms, stocked)

    tables: list[Rows] = [table for table in (stock, on_order, items, promotions) if table]
    notes = [f"{spec.sales.file}: {note}" for note in history.notes]
    notes += [note for table in tables for note in table.notes]
    warnings = [f"{spec.sales.file}: {warning}" for warning in history.warnings]
    warnings += [warning for table in tables for warning in table.warnings]
    if history.is_cut_short:
        warnings.append(
            f"the sales reach into the {history.period} from {ahead[0]}, which is the one to plan. "
            "The stock and open orders must be those of its start, or what was sold since "
            "counts twice"
        )
    if on_order is None and any(lane.lead_time for own in stocked for lane in own.item.chain.lanes):
        warnings.append("the plan names no table on_order, so nothing counts as being on its way")
    groups = {own.item.name: own.item.group for own in stocked}
    sales = {}
    for item, own in series.items():
        for name in own.values():
            found = sales_of(history, name, spec.sales, [])
            sales[name] = replace(found, item=item, group=groups.get(item) or found.group)
    stocked = [_grouped(own, sales) for own in stocked]
    exports = Exports(history, sales, stocked, problems, notes, warnings)
    return _with_drivers(exports, entries, promotions.source) if promotions else exports


def _with_drivers(exports: Exports, entries: Mapping[str, list[Entries]], source: str) -> Exports:
    history, sales = exports.history, dict(exports.sales)
    labels = [*history.starts, *history.labels_ahead(exports.horizon + 1)]
    bounds, past = np.array(labels, "M8[D]"), len(history.starts)
    listed = np.zeros(len(labels) - 1, bool)
    for name, own in entries.items():
        drivers, has_line = by_period(own, bounds, past)
        listed |= has_line
        opening = past - len(sales[name].past)
        drivers_of = {key: values[opening:].tolist() for key, values in drivers.items()}
        sales[name] = replace(sales[name], drivers=drivers_of)
    doubts = coverage_doubts(listed, list(map(str, labels)), past, exports.reach)
    warnings = [*exports.warnings, *(f"{source} {doubt}" for doubt in doubts)]
    return replace(exports, sales=sales, warnings=warnings)


def _history(spec: PlanSpec, folder: Path) -> History:
    given = spec.sales.model_dump(include=set(HistorySettings.model_fields), exclude_unset=True)
    if spec.in_stock:
        file = folder / Path(spec.in_stock).expanduser()
        given["in_stock"] = str(file.absolute()) if file.is_file() else spec.in_stock
    settings = HistorySettings.parse(given | {"by_item": True})
    history = read_history(folder / Path(spec.sales.file).expanduser(), settings, lenient=True)
    try:
        check_length(history)
    except Invalid as error:
        raise Invalid(f"{spec.sales.file} {error.cause}", "sales") from None
    return history


def _only(names: set[str | None], otherwise: str) -> str:
    found = [name for name in names if name]
    return found[0] if len(found) == 1 else otherwise


def _grouped(own: Stocked, sales: Mapping[str, Sales]) -> Stocked:
    """The sales may name the group too."""
    groups = {sales[name].group for name in own.item.selling.values()}
    return replace(own, item=replace(own.item, group=groups.pop())) if len(groups) == 1 else own


def _check_nodes(spec: PlanSpec, terms: ItemKeys, stocked: list[Stocked]) -> None:
    """A node that neither sells nor supplies is a slip, and its keys would silently be lost."""
    used = terms.places | {name for own in stocked for name in own.item.nodes}
    used |= {terms.nodes.find(keys.get("supplier") or "") or "" for keys in terms.keys.values()}
    for name in spec.nodes:
        if terms.nodes.find(name) not in used:
            hint = unknown("place", name, sorted(terms.places))
            raise Invalid(f"has no sales, and is nobody's supplier ({hint})", "nodes", name)
