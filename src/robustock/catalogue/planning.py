"""This module turns a plan file into the tasks of a run."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from robustock.backtest.origins import REFIT, most_held_back
from robustock.catalogue import override_record
from robustock.catalogue.advice import Advice, Run
from robustock.catalogue.buying import sharing_terms
from robustock.catalogue.case import Case
from robustock.catalogue.checking import checked
from robustock.catalogue.earlier_runs import earlier_runs
from robustock.catalogue.hints import with_hint
from robustock.catalogue.item import Stocked
from robustock.catalogue.plan import Catalogue, Fit, GuardTrial, Order, Replay, Tuning, Verdict
from robustock.catalogue.reading import Exports, read_plan
from robustock.catalogue.retuning import item_terms, rescaled, set_up, still_hold, untuned
from robustock.catalogue.schema import PlanSpec
from robustock.catalogue.service import Service
from robustock.catalogue.settings import GUARDED, MOST_GUARDED, Kept
from robustock.catalogue.steering import periods_to_make_up
from robustock.chain.item import Item
from robustock.errors import DamagedFile, InputError, Invalid
from robustock.files.document import Document, read_document
from robustock.files.storage import digest
from robustock.forecast.panel import LEAST_PERIODS, Panel
from robustock.ingest.history.periods import periods_between
from robustock.workflow.fingerprint import fingerprint
from robustock.workflow.tasks import Effort

# In series. None depends on the cores, so neither does any result.
_POOL, _PART, _REPLAYED_TOGETHER, _BACKTESTED = 750, 50, 150, 1500
_PERIODS, _GUARDED_PERIODS, _GUARDED_PLACES = 52, 26, 50  # of the backtest, after its start
_OF_PURCHASES = {"budget", "buyer", "addresses", "currency"}


def load_catalogue(files: Sequence[Path], overrides: Mapping[str, Any]) -> Catalogue:
    """Each top-level key of `overrides` replaces the file's."""
    if len(files) > 1:
        raise InputError("a plan is one file; change single keys with --config")
    document = read_document(files[0])
    if not isinstance(document.data, dict) or (
        document.data.keys() & {"chain", "horizon"} and "sales" not in document.data
    ):
        raise InputError(
            f"{files[0]}: expected the keys of a plan, such as sales, stock and places"
        )
    warnings = [document.warn(each) for each in document.warnings]
    keys = document.data | dict(overrides)
    try:
        spec, exports = read_plan(keys, files[0].parent)
        _check_method(spec, exports)
        if set(spec.results) & set("{}"):
            raise Invalid("Snakemake cannot use a folder with { or } in its name", "results")
        results = Path(spec.results).expanduser()
        if (results / "summary.parquet").exists():
            raise Invalid(f"{results} holds a study; name another folder", "results")
    except Invalid as error:
        is_override = error.path and error.path[0] in overrides
        raise InputError(
            (Document({}, "--config") if is_override else document).locate(with_hint(error, keys))
        ) from None
    return _Planner(spec, exports, results).plan(warnings)


def _check_method(spec: PlanSpec, exports: Exports) -> None:
    for item in (own.item for own in exports.items if spec.method == GUARDED):
        if terms := item.unguardable:
            raise Invalid(
                f"guarded can prove no ceiling with {' and '.join(terms)}, as '{item.name}' has; "
                "write auto or base_stock",
                "method",
            )


def _code(job: str) -> str:
    return fingerprint(f"robustock.catalogue.jobs.{job}")


def _size(items: Sequence[Item]) -> int:
    return sum(len(item.nodes) for item in items)


def _parts(sizes: Mapping[str, int], most: int) -> Iterator[list[str]]:
    """Yield the names in their order, in parts of about equal size."""
    total = sum(sizes.values())
    count, before = math.ceil(total / most), itertools.accumulate(sizes.values(), initial=0)
    numbered = zip((size * count // total for size in before), sizes, strict=False)
    for _, part in itertools.groupby(numbered, lambda pair: pair[0]):
        yield [name for _, name in part]


def _sample(items: Sequence[Item], most: int) -> list[Item]:
    """Pick items at even steps through the list, so that they have about `most` places in all."""
    count = min(max(len(items) * most // max(_size(items), 1), 1), len(items))
    return [items[(2 * index + 1) * len(items) // (2 * count)] for index in range(count)]


class _Planner:
    def __init__(self, spec: PlanSpec, exports: Exports, results: Path) -> None:
        self.spec, self.exports, self.results = spec, exports, results
        self.items = sorted(
            (own.item for own in exports.items), key=lambda item: (item.group or "", item.name)
        )
        self.lead = int(np.median([item.reach for item in self.items]))
        self.horizon = exports.horizon
        periods = exports.planned_periods + exports.year
        self.calendar = list(map(str, exports.history.labels_ahead(periods)))
        self.ahead = self.calendar[: exports.planned_periods]
        self.dates = list(map(str, exports.history.starts))
        self.inputs: dict[str, Any] = {}
        service = Service.load(results / "service.json")
        self.past = earlier_runs(service, spec, exports, self.dates, self.ahead)
        self.sales = self.past.sales
        advice = Advice.load(results / "advice.json")
        self.checked = checked(exports, self.sales, advice, spec, self.ahead[0])
        self.warnings = list(self.checked.warnings)

    def plan(self, warnings: list[str]) -> Catalogue:
        spec, exports, past = self.spec, self.exports, self.past
        kept, verdict = self._settings()
        # A damaged record must stop the run now, and not after all the work.
        override_record.load(self.results / override_record.FILE)
        if not verdict:
            Case.load(self.results / "backtest.json")
        since_first = periods_between(kept.first_period, self.ahead[0], exports.history.period)
        make_up = periods_to_make_up(self.lead) if spec.steer else None
        accounts = {period: list(map(asdict, own)) for period, own in past.accounts.items()}
        steering = digest([make_up, accounts])
        orders = []
        for part, fits in self._ordered_together():
            name = self._keep([asdict(self._today(item, since_first)) for item in part])
            checks = self._keep([asdict(self.checked.checks[item.name]) for item in part])
            names = sorted({lane.name for item in part for lane in item.chain.lanes})
            suppliers = {
                each: exports.suppliers[each] for each in names if each in exports.suppliers
            }
            causes = (
                name,
                checks,
                [fit.name for fit in fits],
                since_first,
                kept.name or asdict(kept.settings),
                steering if any(item.has_target for item in part) else None,
                list(map(asdict, suppliers.values())),
                spec.budget,
                _code("order"),
            )
            seconds = 0.01 * _size(part) * (10 if kept.settings.method == GUARDED else 1)
            orders.append(
                Order(
                    name=digest(causes),
                    effort=Effort(seconds, 200 + _size(part) / 10),
                    items=name,
                    checks=checks,
                    fits=fits,
                    since_first=since_first,
                    suppliers=suppliers,
                    budget=spec.budget,
                )
            )
        plan = Catalogue(
            results=str(self.results),
            period=exports.history.period,
            dates=self.dates,
            ahead=self.ahead,
            projected=exports.projected,
            calendar=self.calendar,
            shortage=spec.shortage,
            kept=kept,
            service=past.service,
            accounts=past.accounts,
            run=self._keep(TypeAdapter(Run).dump_python(self.checked.run, mode="json")),
            columns=exports.columns,
            make_up=make_up,
            orders=orders,
            verdict=verdict,
            problems=self.checked.problems,
            notes=exports.notes + past.notes,
            warnings=warnings + exports.warnings + past.warnings + self.warnings,
            suppliers=exports.suppliers,
            current=digest(exports.current) if exports.current else None,
            **spec.model_dump(include=_OF_PURCHASES),
        )
        problems = list(map(asdict, plan.problems))
        said = problems, plan.notes, plan.warnings, kept.set_up, kept.terms, steering
        terms = list(map(asdict, plan.suppliers.values()))
        seen = (
            plan.run,
            plan.columns,
            plan.current,
            terms,
            spec.model_dump(include=_OF_PURCHASES),
        )
        name = digest([[order.name for order in orders], said, seen, _code("publish")])
        return replace(plan, name=name, inputs=self.inputs)

    def _ordered_together(self) -> Iterator[tuple[list[Item], list[Fit]]]:
        """Yield the items in parts, each with its fits. Items that share terms stay together."""
        sharing = sharing_terms(self.items, self.exports.suppliers, self.spec.budget)
        apart, fit_of = {item.name for part in sharing for item in part}, dict[str, Fit]()
        for (fit,), items in self._pools(None, [0]):
            fit_of |= {item.name: fit for item in items}
            for part in self._in_parts([each for each in items if each.name not in apart], _PART):
                yield part, [fit]
        for part in sharing:
            yield part, list(dict.fromkeys(fit_of[item.name] for item in part))

    def _today(self, item: Item, period: int) -> Stocked:
        own, opening = self.checked.items[item.name], self.exports.opening
        item = opening.reviewed_when_open(own.item, period, len(self.ahead), self.exports.suppliers)
        return opening.delivered_when_open(replace(own, item=item))

    def _keep(self, content: Any) -> str:
        self.inputs[name := digest(content)] = content
        return name

    def _in_parts(self, items: list[Item], most: int) -> Iterator[list[Item]]:
        by_name = {item.name: item for item in items}
        for part in _parts({item.name: len(item.nodes) for item in items}, most) if items else ():
            yield [by_name[name] for name in part]

    def _pools(
        self, only: list[Item] | None, held_back: Sequence[int]
    ) -> Iterator[tuple[list[Fit], list[Item]]]:
        """Group the items that are fitted together.

        A failed one lends too, so mending it refits nothing.
        """
        series: dict[str, list[str]] = {}
        wanted = only and {item.name for item in only}
        # The items that share parts are ordered together, so they need the same fit.
        whole = {label.item: item.name for item in self.items for label in item.labels.values()}
        for name, own in sorted(
            self.sales.items(),
            key=lambda pair: (pair[1].group or "", pair[1].item, pair[0]),
        ):
            owner = whole.get(own.item or "", own.item or "")
            if not wanted or owner in wanted:
                series.setdefault(owner, []).append(name)
        for pool in _parts({item: len(names) for item, names in series.items()}, _POOL):
            sales = {name: vars(self.sales[name]) for item in pool for name in series[item]}
            members = set(pool)
            if items := [item for item in only or self.items if item.name in members]:
                ahead = self.calendar[: self.exports.forecast_periods]
                panel = self._keep(vars(Panel(dates=self.dates, ahead=ahead)) | {"sales": sales})
                effort = Effort(
                    0.05 + 5e-6 * len(sales) * len(self.dates),
                    200 + len(sales) * len(self.dates) / 1500,
                )
                fits = [
                    Fit(
                        name=digest([panel, back, self.lead, self.horizon, _code("fit")]),
                        effort=effort,
                        panel=panel,
                        held_back=back,
                        lead=self.lead,
                        horizon=self.horizon,
                    )
                    for back in held_back
                ]
                yield fits, items

    def _settings(self) -> tuple[Kept, Verdict | None]:
        """Keep the last run's settings while the set-up stays, or else plan a backtest."""
        file = self.results / "settings.json"
        terms = item_terms(self.exports.as_written)
        today = Kept(self.ahead[0], set_up(self.spec, self.exports), terms, None)
        try:
            last = Kept.load(file) if file.exists() else None
        except DamagedFile:
            if not self.spec.retune:
                raise
            last = None
        if last:
            self.warnings += rescaled(last.settings)
            if not self.spec.retune and still_hold(last, today):
                return last, None
            today = replace(today, first_period=last.first_period)
        if verdict := self._backtest():
            return replace(today, name=verdict.name), verdict
        return replace(today, settings=untuned(self.spec, self.items)), None

    def _backtest(self) -> Verdict | None:
        spec, most = self.spec, most_held_back(len(self.dates))
        # A slip in one item's terms must not choose the settings of the others.
        sound = [item for item in self.items if not self.checked.checks[item.name].doubts_terms]
        items = _sample([item for item in sound if item.reach + LEAST_PERIODS <= most], _BACKTESTED)
        if not items or spec.fixes_settings:
            return None
        start = max(item.reach for item in items)
        has_suppliers = any(item.chain.suppliers for item in items)
        grid = spec.model_dump(include={"upstream", "safety", "forecast"})
        grid["has_suppliers"] = has_suppliers
        guarded = _sample(
            [
                i
                for i in items
                if not (i.has_target or i.unguardable or len(i.nodes) > MOST_GUARDED)
            ],
            _GUARDED_PLACES,
        )
        replays, trials = [], []
        # A year of days takes seven times as long, so it is played only to compare with a rule.
        played = min(max(_PERIODS, self.exports.year if self.exports.current else 0) + start, most)
        # A catalogue that is tested whole is pooled as today's forecast is.
        only = None if len(items) == len(self.items) else items
        for fits, own in self._pools(only, range(played, 0, -REFIT)):
            names = [fit.name for fit in fits]
            for part in self._in_parts(own, _REPLAYED_TOGETHER):
                name = self._keep(list(map(asdict, part)))
                effort = Effort(
                    fits[0].held_back * _size(part) * (0.001 if has_suppliers else 0.0005), 300
                )
                current = {i.name: self.exports.current.get(i.name, {}) for i in part}
                replays.append(
                    Replay(
                        name=digest([name, names, grid, current, start, _code("backtest")]),
                        effort=effort,
                        items=name,
                        fits=fits,
                        grid=grid,
                        current=current,
                        warm_up=start,
                    )
                )
            if spec.method == "auto" and (tried := [item for item in own if item in guarded]):
                trials.append((tried, [f for f in fits if f.held_back <= _GUARDED_PERIODS + start]))
        tuning = Tuning(
            name=digest([each.name for each in replays]), effort=Effort(2, 300), replays=replays
        )
        guards = []
        for part, fits in trials:
            name = self._keep(list(map(asdict, part)))
            effort = Effort(0.01 * fits[0].held_back * _size(part), 300)
            guards.append(
                GuardTrial(
                    name=digest([name, tuning.name, _code("guard")]),
                    effort=effort,
                    items=name,
                    fits=fits,
                )
            )
        name = digest([tuning.name, [each.name for each in guards], spec.method, _code("guard")])
        return Verdict(
            name=name, effort=Effort(1, 100), tuning=tuning, trials=guards, method=spec.method
        )
