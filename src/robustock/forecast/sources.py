"""Reading a chain file, with the demand that it takes from history and forecast files."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from robustock.arrays import Array
from robustock.chain.file import build_chain
from robustock.chain.network import Chain, Demand
from robustock.errors import Invalid, at, unknown
from robustock.files.document import Document
from robustock.forecast.schema import ChainFile, DemandSource, HistoryFile
from robustock.forecast.smoothing import LEAST_PERIODS, SEASONS, Forecast, fit_forecast
from robustock.history.settings import HistorySettings


@dataclass(frozen=True)
class Sales:
    """A node's past demand, and how to turn it into a normal range."""

    past: list[float]
    season: int
    width: float
    shocks: bool


@dataclass
class SourcedChain:
    template: Chain  # with no demand yet at the nodes that have sales
    sales: dict[str, Sales] = field(default_factory=dict)
    dates: list[str] = field(default_factory=list)  # of the periods that all sales cover
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def fit(self) -> Chain:
        chain, forecasts = fit_chain(self.template, self.sales)
        self.notes += [
            f"{name}: {forecast.model}; one-step errors of {forecast.std:.3g} (standard deviation)."
            for name, forecast in forecasts.items()
        ]
        return chain


def read_sources(document: Document, folder: Path) -> SourcedChain:
    with document.errors():
        warnings = [document.warn(doubt) for doubt in document.doubts]
        return replace(gather(ChainFile.parse(document.data), folder), warnings=warnings)


def gather(spec: ChainFile, folder: Path) -> SourcedChain:
    sourced, histories, nodes = (
        SourcedChain(build_chain(spec)),
        _Histories(folder, list(spec.nodes)),
        [],
    )
    for node in sourced.template.nodes:
        own = "demand" in spec.nodes[node.name].model_fields_set
        source = (spec.nodes[node.name] if own else spec.defaults).demand
        with at(*(("nodes", node.name) if own else ("defaults",)), "demand"):
            if source and source.history:
                sourced.sales[node.name] = histories.sales(node.name, source, source.history)
            elif source and source.forecast and node.demand:
                from robustock.forecast.table import read_forecast

                table = read_forecast(folder, source.forecast, spec.horizon)
                mean, std = table[
                    pick_series(list(table), node.name, source.series, list(spec.nodes))
                ]
                node = replace(node, demand=around(node.demand, mean, std, source.width))
        nodes.append(node)
    sourced.template = replace(sourced.template, nodes=tuple(nodes))
    sourced.dates, sourced.notes = histories.dates, histories.notes
    return sourced


def pick_series(names: list[str], node: str, wanted: str | None, nodes: list[str]) -> str:
    from robustock.files.tabular.words import fold

    matches = [name for name in names if fold(name) == fold(wanted or node)]
    if len(matches) == 1 or (wanted or node) in matches:
        return matches[0] if len(matches) == 1 else wanted or node
    if wanted is None and len(names) == 1 and fold(names[0]) not in map(fold, nodes):
        return names[0]
    raise Invalid(f"{unknown('place', wanted or node, names)} (the key series names it)", "series")


class _Histories:
    """Reads each file once, and sees that all end in the same period."""

    def __init__(self, folder: Path, nodes: list[str]) -> None:
        self.folder, self.nodes = folder, nodes
        self.read: dict[HistoryFile, Any] = {}
        self.taken: dict[tuple[HistoryFile, str], str] = {}
        self.dates: list[str] = []
        self.notes: list[str] = []

    def sales(self, node: str, source: DemandSource, file: HistoryFile) -> Sales:
        if file not in self.read:
            self.read[file] = self._read(file)
        history = self.read[file]
        place = pick_series(list(history.series), node, source.series, self.nodes)
        other = self.taken.setdefault((file, place), node)
        if other != node and source.series is None:
            raise Invalid(f"{other} already takes the sales '{place}'; set series if both should")
        if place != node:
            self.notes.append(f"{node} takes the sales '{place}'.")
        season = file.season or SEASONS[history.period]
        past = history.series[place]
        if file.late_start == "trim" and (opening := _opening(past)):
            self.notes.append(
                f"'{place}' first sells on {history.starts[opening]}, so earlier periods are left "
                "out; late_start: keep counts them as zero."
            )
            past = past[opening:]
            self.dates = self.dates[-past.size :]
        return Sales(past.tolist(), season, source.width, source.shocks)

    def _read(self, file: HistoryFile) -> Any:
        from robustock.history.read import read_history

        settings = HistorySettings.parse(file.model_dump(include=set(HistorySettings.model_fields)))
        history = read_history(self.folder / Path(file.file).expanduser(), settings)
        dates = [start.isoformat() for start in history.starts]
        if len(dates) < LEAST_PERIODS:
            cause = f"has {len(dates)} whole {history.period}s; a forecast needs {LEAST_PERIODS}"
            raise Invalid(f"{file.file} {cause}", "history")
        if self.dates and self.dates[-2:] != dates[-2:]:
            cause = f"ends with the {history.period} from {dates[-1]}, but another history does not"
            raise Invalid(f"{file.file} {cause}; all must have the same periods", "history")
        self.dates = min(self.dates or dates, dates, key=len)
        self.notes += [f"{file.file}: {note}" for note in history.notes]
        self.notes.append(f"Period 1 is the {history.period} after the one from {dates[-1]}.")
        return history


def _opening(past: Array) -> int:
    """The first sale, if the silence before it is far longer than any since. Otherwise 0."""
    sales = np.flatnonzero(past)
    if not sales.size or past.size - sales[0] < LEAST_PERIODS:
        return 0
    return int(sales[0]) if sales[0] > 2 * np.diff(sales, append=past.size).max() else 0


def fit_chain(template: Chain, sales: Mapping[str, Sales]) -> tuple[Chain, dict[str, Forecast]]:
    """The chain for the periods that follow the sales."""
    forecasts = {
        name: fit_forecast(np.array(own.past), template.horizon, own.season)
        for name, own in sales.items()
    }
    nodes = []
    for node in template.nodes:
        if node.demand and node.name in sales:
            own, forecast = sales[node.name], forecasts[node.name]
            carryover = tuple(forecast.carryover.tolist()) if own.shocks else ()
            # Without shocks, each period carries its whole uncertainty itself.
            carried = 0 * forecast.carryover if own.shocks else forecast.carryover
            growth = np.sqrt(np.cumsum([1, *carried**2]))
            demand = replace(
                node.demand,
                carryover=carryover if any(carryover) else (),
                past_errors=tuple(forecast.errors.tolist()),
            )
            node = replace(
                node, demand=around(demand, forecast.mean, forecast.std * growth, own.width)
            )
        nodes.append(node)
    return replace(template, nodes=tuple(nodes)), forecasts


def around(demand: Demand, mean: Array, std: Array, width: float) -> Demand:
    """A range of so many standard deviations. Narrower where it would reach below zero."""
    radius = np.minimum(width * std, mean)
    return replace(demand, low=mean - radius, high=mean + radius, deviation=std)
