"""This module reads a chain file, with the demand that it takes from history and forecast files."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from robustock.chain.file import build_chain
from robustock.chain.network import Chain
from robustock.chain.times import has_units, to_periods, without_units
from robustock.errors import InputError, Invalid, KeyPath, at, unknown
from robustock.files.document import Document
from robustock.forecast.fit import Fit
from robustock.forecast.forecasters import Past, smoothing
from robustock.forecast.from_history import MOST_LENDERS, check_length, lenders, sales_of
from robustock.forecast.normal_range import around, fitted_demand
from robustock.forecast.panel import LEAST_PERIODS, Panel, Sales
from robustock.forecast.schema import ChainFile, DemandSource, HistoryFile
from robustock.forecast.warnings import Warnings
from robustock.ingest.history.settings import HistorySettings
from robustock.ingest.tabular.settings import Period

_NO_PERIOD = "add a line such as `period: week` to the chain, or write a number of periods"


@dataclass
class SourcedChain:
    template: Chain  # with no demand yet at the nodes that have sales
    panel: Panel = field(default_factory=Panel)  # its sales are by node
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)  # of the file; a demand holds its own
    conversions: list[str] = field(default_factory=list)  # notes on the times that had a unit

    @property
    def shared_periods(self) -> int:
        """Count the periods that all sales cover. A brand-new place does not shorten them."""
        lengths = (len(own.past) for own in self.panel.sales.values())
        return min((n for n in lengths if n >= LEAST_PERIODS), default=len(self.panel.dates))

    def fit(self) -> Chain:
        past = _past(self.template, self.panel)
        fits = smoothing(past)
        self.notes += [f"{name}: {fit.describe()}." for name, fit in fits.items()]
        return _with_demand(self.template, self.panel, fits, Warnings(past).about())


def lead_periods(chain: Chain) -> int:
    """Count the periods that an order must provide for."""
    return min(chain.longest_lead + chain.longest_wait + 1, chain.horizon)


def fit_chain(template: Chain, panel: Panel) -> Chain:
    """Return the chain for the periods that follow the sales."""
    return _with_demand(template, panel, smoothing(_past(template, panel)), {})


def _past(template: Chain, panel: Panel) -> Past:
    return Past(panel, template.horizon, lead_periods(template))


def _with_demand(
    template: Chain, panel: Panel, fits: Mapping[str, Fit], warnings: Mapping[str, list[str]]
) -> Chain:
    nodes = []
    for node in template.nodes:
        if node.demand and (own := panel.sales.get(node.name)):
            demand = fitted_demand(node.demand, fits[node.name], own.width, own.shocks)
            texts = (*demand.warnings, *warnings.get(node.name, ()))
            node = replace(node, demand=replace(demand, warnings=texts))
        nodes.append(node)
    # A history may number its periods instead.
    dates = tuple(day for day in panel.ahead[: template.horizon] if not day.isdecimal())
    return replace(template, nodes=tuple(nodes), dates=dates or template.dates)


def read_sources(document: Document, folder: Path) -> SourcedChain:
    with document.errors():
        warnings = [document.warn(each) for each in document.warnings]
        return replace(gather(document.data, folder), warnings=warnings)


def gather(data: Any, folder: Path) -> SourcedChain:
    """Check the keys of a chain file, and read the files that they name."""
    histories, period = None, None
    if has_units(data):
        # The history tells the period, on which the horizon and so the number of dates depend.
        draft = ChainFile.parse(without_units(data) | {"dates": []})
        histories = _Histories(folder, draft)
        period = draft.period or histories.period()
    data, conversions = to_periods(data, period, _NO_PERIOD)
    spec = ChainFile.parse(data)
    template, histories, nodes = build_chain(spec), histories or _Histories(folder, spec), []
    for node in template.nodes:
        place, source = _source(spec, node.name)
        with at(*place):
            if source and source.history and node.demand:
                warnings = histories.take(node.name, source, source.history)
                node = replace(node, demand=replace(node.demand, warnings=warnings))
            elif source and source.forecast and node.demand:
                from robustock.forecast.table import read_forecast

                table = read_forecast(folder, source.forecast, spec.horizon)
                mean, std = table[
                    pick_series(list(table), node.name, source.series, list(spec.nodes))
                ]
                node = replace(node, demand=around(node.demand, mean, std, source.width))
        nodes.append(node)
    template, panel = replace(template, nodes=tuple(nodes)), histories.panel(spec.horizon)
    return SourcedChain(template, panel, histories.notes, conversions=conversions)


def _source(spec: ChainFile, node: str) -> tuple[KeyPath, DemandSource | None]:
    """Return where a node's demand stands in the file, and its keys."""
    if "demand" in spec.nodes[node].model_fields_set:
        return ("nodes", node, "demand"), spec.nodes[node].demand
    return ("defaults", "demand"), spec.defaults.demand


def pick_series(names: list[str], node: str, wanted: str | None, nodes: list[str]) -> str:
    from robustock.ingest.tabular.words import fold

    matches = [name for name in names if fold(name) == fold(wanted or node)]
    if len(matches) == 1 or (wanted or node) in matches:
        return matches[0] if len(matches) == 1 else wanted or node
    if wanted is None and len(names) == 1 and fold(names[0]) not in map(fold, nodes):
        return names[0]
    raise Invalid(f"{unknown('place', wanted or node, names)} (the key series names it)", "series")


class _Histories:
    """This reads each file once, and sees that all end in the same period."""

    def __init__(self, folder: Path, spec: ChainFile) -> None:
        self.folder, self.spec, self.nodes = folder, spec, list(spec.nodes)
        self.read: dict[str, tuple[HistoryFile, Any]] = {}
        self.taken: dict[str, dict[str, str]] = {}  # by file and place, the node
        self.sales: dict[str, Sales] = {}
        self.dates: list[str] = []
        self.notes: list[str] = []

    def period(self) -> Period | None:
        """Return the period that all histories share, unless there are none or it has no dates."""
        for node in self.nodes:
            place, source = _source(self.spec, node)
            if source and source.history:
                with at(*place):
                    period = self._series(node, source, source.history)[1].period
                return None if period == "period" else period
        return None

    def _series(self, node: str, source: DemandSource, file: HistoryFile) -> tuple[str, Any, str]:
        try:
            return self._find(node, source, file)
        except InputError as error:
            # A place may be called like a column that is no demand, such as Bill.
            if file.quantity or file.place:
                raise
            own = file.model_copy(update={"quantity": source.series or node, "layout": None})
            try:
                return self._find(node, source.model_copy(update={"series": None}), own)
            except InputError:
                raise error from None

    def take(self, node: str, source: DemandSource, file: HistoryFile) -> tuple[str, ...]:
        """Take a node's sales from a history, and return the warnings of the file."""
        key, history, place = self._series(node, source, file)
        if (period := self.spec.period) and history.period not in (period, "period"):
            raise Invalid(
                f"{file.file} is read by the {history.period}, but the chain's period is a "
                f"{period}; to sum the sales, give the history `period: {period}` too",
                "history",
            )
        other = self.taken.setdefault(key, {}).setdefault(place, node)
        if other != node and source.series is None:
            raise Invalid(f"{other} already takes the sales '{place}'; set series if both should")
        if place != node:
            self.notes.append(f"{node} takes the sales '{place}'.")
        if np.isnan(history.series[place]).all() and not lenders(history, {place}, file):
            raise Invalid(f"{file.file} has no observed period for '{place}'", "history")
        sales = sales_of(history, place, file, self.notes)
        self.sales[node] = replace(sales, width=source.width, shocks=source.shocks)
        return tuple(f"{file.file}: {warning}" for warning in history.warnings)

    def _find(self, node: str, source: DemandSource, file: HistoryFile) -> tuple[str, Any, str]:
        key = file.model_dump_json()
        if key not in self.read:
            self.read[key] = file, self._read(file)
        history = self.read[key][1]
        return key, history, pick_series(list(history.series), node, source.series, self.nodes)

    def panel(self, horizon: int) -> Panel:
        # Two nodes may read one file in two ways, and a series must not count twice.
        known, lent = {tuple(own.past) for own in self.sales.values()}, []
        for key, (file, history) in self.read.items():
            for own in lenders(history, set(self.taken.get(key, ())), file):
                if tuple(own.past) not in known:
                    known.add(tuple(own.past))
                    lent.append(own)
        if lent := lent[:MOST_LENDERS]:
            self.notes.append(
                f"{len(lent)} other series of the same files lend season and smoothing; "
                "pool: false fits each alone."
            )
        ahead = [history.labels_ahead(horizon) for _, history in self.read.values()]
        return Panel(self.sales, lent, self.dates, list(map(str, ahead[-1] if ahead else [])))

    def _read(self, file: HistoryFile) -> Any:
        from robustock.ingest.history.read import read_history

        given = file.model_dump(include=set(HistorySettings.model_fields), exclude_unset=True)
        path, related = self.folder / Path(file.file).expanduser(), MOST_LENDERS * file.pool
        history = read_history(path, HistorySettings.parse(given), related)
        try:
            check_length(history)
        except Invalid as error:
            raise Invalid(f"{file.file} {error.cause}", "history") from None
        dates = list(map(str, history.starts))
        if self.dates and self.dates[-2:] != dates[-2:]:
            cause = f"ends with the {history.period} from {dates[-1]}, but another history does not"
            raise Invalid(f"{file.file} {cause}; all must have the same periods", "history")
        self.dates = max(self.dates, dates, key=len)
        self.notes += [f"{file.file}: {note}" for note in history.notes]
        self.notes.append(f"Period 1 is the {history.period} after the one from {dates[-1]}.")
        return history
