"""This module reads a plan file and its tables, once."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, get_args

import numpy as np

from robustock.backtest.origins import REFIT
from robustock.catalogue.assembly import Assembly
from robustock.catalogue.bill import find_parts
from robustock.catalogue.current_levels import CurrentLevels, cover_in_periods
from robustock.catalogue.drivers import Entries, by_period, coverage_doubts
from robustock.catalogue.gaps import unexplained_gap
from robustock.catalogue.item import Problem, Stocked
from robustock.catalogue.linking import Linking
from robustock.catalogue.matching import ByItem, Matching, by_node
from robustock.catalogue.opening import Opening
from robustock.catalogue.overrides import Overrides
from robustock.catalogue.purchasing import Purchasing
from robustock.catalogue.receipts import Receipts
from robustock.catalogue.release import TableName, how_to_go_on, is_released
from robustock.catalogue.schema import PlanSpec
from robustock.catalogue.succession import Succession
from robustock.catalogue.tables import FORECASTS, Tables, read_sales, read_tables, supplier_names
from robustock.catalogue.terms import ItemKeys
from robustock.catalogue.typical import PERIODS_A_YEAR
from robustock.chain.item import Item
from robustock.chain.supplier import Supplier
from robustock.chain.times import to_periods, without_units
from robustock.errors import InputError, Invalid, unknown
from robustock.forecast.from_history import sales_of
from robustock.forecast.panel import Sales
from robustock.ingest.history.doubts import LATE_ROWS
from robustock.ingest.history.periods import Calendar
from robustock.ingest.history.read import History
from robustock.ingest.names import Names
from robustock.ingest.tables.rows import Known, Rows
from robustock.ingest.tabular.words import counted, listing
from robustock.policies.projected.current import Current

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
    opening: Opening = field(default_factory=Opening)
    # Each item by itself and with its terms as they are written, without parts or receipts.
    as_written: list[Item] = field(default_factory=list)
    suppliers: dict[str, Supplier] = field(default_factory=dict)  # by the name that lanes have
    current: dict[str, dict[str, Current]] = field(default_factory=dict)  # by item and node
    projected: int = 1  # periods
    nodes: list[str] = field(default_factory=list)  # all that the sales or the plan file name

    @property
    def year(self) -> int:
        return PERIODS_A_YEAR[self.history.period]

    @property
    def reach(self) -> int:
        return max(own.item.reach for own in self.items)

    @property
    def horizon(self) -> int:
        """This is so far that no order sees the end, but no further, as it judges the models."""
        return self._looking_ahead(self.reach)

    @property
    def planned_periods(self) -> int:
        """The last projected period looks ahead as today does."""
        return self._looking_ahead(self.reach + self.projected) + self.projected - 1

    @property
    def forecast_periods(self) -> int:
        """An open order is cancelled only if half a year's forecast does not need it."""
        return max(self.planned_periods, self.year // 2 + self.reach)

    def _looking_ahead(self, days: int) -> int:
        """Allow for the closures that start within so many days."""
        if closure := self.opening.longest_closure(days, self.suppliers.values()):
            # The review of each node on the way may come so much later.
            closure *= max(max(own.item.on_the_way([1] * len(own.stock))) for own in self.items)
        # In a backtest, one forecast serves until the next is fitted.
        span = max(max(own.item.spans) for own in self.items) + REFIT - 1
        return max(2 * (self.reach + closure) + 2, span)


def read_plan(keys: Mapping[str, Any], folder: Path) -> tuple[PlanSpec, Exports]:
    """The sales come first, since they tell how many periods a time such as `14 days` has."""
    history = read_sales(PlanSpec.parse(without_units(keys)), folder)
    period = None if history.period == "period" else history.period
    keys, notes = to_periods(keys, period, "the sales have no dates, so write a number of periods")
    spec = PlanSpec.parse(keys)
    spec = spec.model_copy(update={"current_cover": cover_in_periods(spec.current_cover, period)})
    try:
        exports = read_exports(spec, folder, history)
    except InputError as error:
        # The other tables cannot fit if a column of the sales was guessed wrongly.
        guesses = [f"{spec.sales.file}: {w}" for w in history.warnings if w.startswith("Guessed")]
        if isinstance(error, Invalid) or not guesses:
            raise
        raise InputError("\n".join([*guesses, str(error)])) from None
    addresses = by_node(spec.addresses, Names(exports.nodes), "addresses")
    spec = spec.model_copy(update={"addresses": addresses})
    return spec, replace(exports, notes=exports.notes + notes)


def read_exports(spec: PlanSpec, folder: Path, history: History) -> Exports:
    opening = Opening.of(history, spec.closed)
    history = opening.until_today(history)
    known = replace(_known(spec, history), closed_before=opening.closed_before)
    doubted = _doubts_of_sales(spec, history, known, opening)
    tables, added = read_tables(spec, folder, known)
    succession = Succession(history, tables)
    history = succession.inherited()
    succession.hand_over()
    series, nodes = _series(spec, history, known, tables)
    for part in sorted(find_parts(tables, series, succession.successors)):
        series.setdefault(part, {})
    matching = Matching(tables, Names(series), nodes)
    rows = {key: matching.by_item(key) for key in get_args(TableName) if key != "receipts"}
    assembly = Assembly(spec, history, series, nodes, rows, succession.new)
    purchasing = Purchasing(
        spec, added.get("suppliers"), known, supplier_names(spec, tables.get("items"))
    )
    overrides = Overrides({k: added[k] for k in FORECASTS if k in added}, known, opening, assembly)
    stocked = purchasing.applied(assembly.assemble())
    stocked = promised = overrides.applied(stocked, matching, succession.successors)
    if "receipts" in tables:
        receipts = Receipts(tables["receipts"], stocked, nodes, assembly.year)
        stocked = receipts.estimated()
        assembly.problems += receipts.problems
    stocked = list(map(assembly.with_open_orders, stocked))
    entries = {k: v for item in rows["promotions"] for k, v in assembly.promoted(item).items()}

    spoiled = {item or next(iter(series)): cause for item, cause in history.spoiled.items()}
    problems = [Problem("failed", item, None, cause) for item, cause in spoiled.items()]
    problems += (
        doubted
        + matching.twins(rows["stock"])
        + succession.problems
        + matching.problems
        + assembly.problems
    )
    for key, table in tables.items():
        problems += _doubts(spec, key, table, rows.get(key, {}), known)
    stocked = purchasing.checked([own for own in stocked if own.item.name not in spoiled])
    sales = overrides.without_booked(_sales(spec, history, series, stocked))
    problems += purchasing.problems + overrides.problems
    _stop_if_none(stocked, problems, len(series))
    _check_nodes(spec, assembly.terms, stocked)
    read = [*tables.values(), *added.values()]

    notes = [f"{spec.sales.file}: {note}" for note in history.notes if note not in history.columns]
    notes += [note for table in read for note in table.notes]
    notes += [*opening.notes, *succession.notes(), *_not_bought(rows["items"])]
    columns = [f"{spec.sales.file}: {' '.join(history.columns)}"]
    columns += [table.columns for table in read]
    stocked = [_grouped(own, sales) for own in stocked]
    warnings = [*_inactive_but_selling(rows["items"], series, history)]
    warnings += _warnings(spec, history, read, stocked)
    linking = Linking({own.item.name: own for own in stocked}, assembly.made, problems)
    linked = linking.linked()
    problems += [*linking.problems, *linking.left_out(rows["components"], linked)]
    _stop_if_none(linked, problems, len(series))
    written = [_grouped(own, sales).item for own in promised if own.item.name not in spoiled]
    levels = CurrentLevels(
        added.get("current_levels"), spec.current_cover, matching, assembly.packs
    )
    exports = Exports(history, sales, linked, problems, notes, warnings, columns, opening, written)
    exports = replace(exports, projected=spec.projection, nodes=list(nodes.names))
    exports = _with_closed_days(_with_added(exports, purchasing, overrides, levels))
    promotions = tables.get("promotions")
    return _with_drivers(exports, entries, promotions.source) if promotions else exports


def _with_added(
    exports: Exports, purchasing: Purchasing, overrides: Overrides, levels: CurrentLevels
) -> Exports:
    """Enter what the planner's own tables say about the items as they are finally planned."""
    items = overrides.within(exports.items, exports.planned_periods, exports.year)
    current, named = levels.of(items), set(exports.problems)
    return replace(
        exports,
        items=items,
        suppliers=purchasing.suppliers,
        current=current,
        # The levels may stand in the file of the stock, whose unknown names are named already.
        problems=exports.problems + [each for each in levels.problems if each not in named],
        notes=exports.notes + purchasing.notes + overrides.notes,
        warnings=exports.warnings + purchasing.warnings + overrides.warnings,
    )


def _sales(
    spec: PlanSpec,
    history: History,
    series: Mapping[str, Mapping[str, str]],
    stocked: list[Stocked],
) -> dict[str, Sales]:
    groups, sales = {own.item.name: own.item.group for own in stocked}, {}
    for item, own in series.items():
        for name in own.values():
            found = sales_of(history, name, spec.sales, [])
            sales[name] = replace(found, item=item, group=groups.get(item) or found.group)
    return sales


def _stop_if_none(stocked: list[Stocked], problems: list[Problem], count: int) -> None:
    if not any(own.item.selling for own in stocked):
        failed = [problem for problem in problems if problem.kind == "failed"]
        causes = "".join(f"\n  {each.item}: {each.detail}" for each in failed[:3])
        raise InputError(f"none of the {counted(count, 'item')} can be planned:{causes}")


def _known(spec: PlanSpec, history: History) -> Known:
    labels = [history.labels[name] for name in history.series]
    places = Names(own.place for own in labels if own.place)
    nodes = Names([*places.names, *(name for name in spec.nodes if not places.find(name))])
    coming = history.labels_ahead(1)[0]
    items = Names(own.item for own in labels if own.item)
    return Known(items, nodes, Calendar.through(coming, history.period), coming)


def _series(
    spec: PlanSpec, history: History, known: Known, tables: Tables
) -> tuple[dict[str, dict[str, str]], Names]:
    """Return the names of the sales by item and place, and all nodes.

    Where the sales name no item or no place, the stock may name the only one.
    """
    stock, nodes, bill = tables["stock"], known.nodes, tables.get("components")
    parts = Names(row.values["component"] for row in (bill.rows if bill else ()))
    items = {row.item for row in stock.rows if not (row.item and parts.find(row.item))}
    if not known.items.names and len(items) > 1:
        raise Invalid(
            f"found no column of items, but {stock.source} has several; set item_column", "sales"
        )
    only_item, only_place = _only(items, _ONLY_ITEM), _ONLY_PLACE
    if not any(history.labels[name].place for name in history.series):
        suppliers = {spec.places.supplier, *(node.supplier for node in spec.nodes.values())}
        for node in (spec.places, *spec.nodes.values()):
            suppliers |= set(node.components or ())
        named = _only(({row.node for row in stock.rows} | set(spec.nodes)) - suppliers, _ONLY_PLACE)
        only_place = nodes.find(named) or named
        nodes = Names([*nodes.names, only_place])
    series = defaultdict[str, dict[str, str]](dict)
    for name in history.series:
        place, item, _ = history.labels[name]
        series[item or only_item][place or only_place] = name
    return dict(series), nodes


def _doubts_of_sales(
    spec: PlanSpec, history: History, known: Known, opening: Opening
) -> list[Problem]:
    if is_released(spec.release, "sales", known.coming):
        return []
    causes = {
        f"{spec.sales.file}: {cause}": item
        for cause, item in history.doubts.items()
        if not (opening.has_reopened and cause.startswith(LATE_ROWS))
    }
    if gap := unexplained_gap(history, opening):
        causes[f"{spec.sales.file}: {gap}"] = None
    if whole := [f"{cause}." for cause, item in causes.items() if item is None]:
        raise InputError("\n".join([*whole, how_to_go_on("sales", known.coming)]))
    return [Problem("held", item or "", None, cause) for cause, item in causes.items()]


def _doubts(
    spec: PlanSpec, key: TableName, table: Rows, rows: ByItem, known: Known
) -> Iterator[Problem]:
    """Name the rows that are suspect. If those of most items are, so is the whole table."""
    doubted = [next((row for row in own if row.doubt), None) for own in rows.values()]
    first, count = next(filter(None, doubted), None), len(list(filter(None, doubted)))
    doubt = table.doubt
    if first and not doubt and count > max(len(rows) / 2, 1):
        doubt = (
            f"{first.where}: {first.doubt} ({count} of its {len(rows)} items have such a warning)"
        )
    is_vouched = is_released(spec.release, key, known.coming)
    if doubt and not is_vouched:
        raise InputError(f"{doubt}.\n{how_to_go_on(key, known.coming)}")
    for item, own in rows.items():
        for row in own:
            if row.doubt:
                detail = f"{row.where}: {row.doubt}"
                yield Problem("mismatch" if is_vouched else "held", item, row.node, detail)
            elif row.remark:
                yield Problem("mismatch", item, row.node, f"{row.where}: {row.remark}")


def _not_bought(terms: ByItem) -> Iterator[str]:
    if names := [
        item for item, own in terms.items() if any(r.values.get("stops") == 1 for r in own)
    ]:
        yield f"These items are inactive or being phased out, and are not bought: {listing(names)}."


def _inactive_but_selling(
    terms: ByItem, series: Mapping[str, Mapping[str, str]], history: History
) -> Iterator[str]:
    """A column such as `Blocked` may count pieces, and then stops orders that are needed."""
    quarter, marked = math.ceil(PERIODS_A_YEAR[history.period] / 4), defaultdict(set)
    for item, own in terms.items():
        for row in (row for row in own if "inactive" in row.values):
            places = series[item]
            names = [name for at, name in places.items() if at == row.node] or places.values()
            if any((history.series[name][-quarter:] > 0).any() for name in names):
                marked[row.values["inactive"]].add(item)
    for (key, column), items in marked.items():
        yield (
            f"nothing is ordered where the column '{column}' marks an item as inactive, which "
            f"stops {counted(len(items), 'item')} with recent sales: {listing(sorted(items))}. If "
            f"it means something else, set `columns: {{{key}: none}}` beside the file of the items"
        )


def _warnings(
    spec: PlanSpec, history: History, tables: list[Rows], stocked: list[Stocked]
) -> Iterator[str]:
    yield from (f"{spec.sales.file}: {warning}" for warning in history.warnings)
    yield from (warning for table in tables for warning in table.warnings)
    if history.is_cut_short:
        yield (
            f"the sales reach into the {history.period} from {history.labels_ahead(1)[0]}, which "
            "is the one to plan. The stock and open orders must be those of its start, or what was "
            "sold since counts twice"
        )
    if not spec.on_order and any(
        lane.lead_time for own in stocked for lane in own.item.chain.lanes
    ):
        result = "nothing counts as being on its way"
        if any(any(own.arriving) for own in stocked):
            result = "what the stock has on order counts as ordered one period ago"
        yield f"the plan names no table on_order, so {result}"


def _with_closed_days(exports: Exports) -> Exports:
    sales, horizon = {}, exports.forecast_periods
    for name, own in exports.sales.items():
        place = exports.history.labels[name].place
        sales[name] = replace(
            own, closed=exports.opening.closed_days(place, len(own.past), horizon)
        )
    return replace(exports, sales=sales)


def _with_drivers(exports: Exports, entries: Mapping[str, list[Entries]], source: str) -> Exports:
    history, sales = exports.history, dict(exports.sales)
    labels = [*history.starts, *history.labels_ahead(exports.forecast_periods + 1)]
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
    used |= {name for keys in terms.keys.values() for name in keys.get("components") or ()}
    for name in spec.nodes:
        if terms.nodes.find(name) not in used:
            hint = unknown("place", name, sorted(terms.places))
            raise Invalid(f"has no sales, and is nobody's supplier ({hint})", "nodes", name)
