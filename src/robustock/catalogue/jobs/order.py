"""This job orders some items today, and projects their later orders."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict
from typing import Any

import numpy as np

from robustock.arrays import Array
from robustock.catalogue.ahead.outflow import outflow_of
from robustock.catalogue.ahead.projection import project
from robustock.catalogue.ahead.rescheduling import Move, moves, within_minimums
from robustock.catalogue.buying import buy, on_order_day
from robustock.catalogue.exceptions import worth
from robustock.catalogue.forecasts import read_forecasts, window, with_overrides
from robustock.catalogue.holding import Checks
from robustock.catalogue.item import Problem, Stocked
from robustock.catalogue.line import Line
from robustock.catalogue.plan import Catalogue, Order
from robustock.catalogue.today import Bought, Today
from robustock.catalogue.typical import PERIODS_A_YEAR
from robustock.forecast.forecasters import ForecastName
from robustock.forecast.prediction import Prediction
from robustock.policies.projected.batch import forecaster_for

_WIDTH = 1.645  # the page shows the range that holds 90%
_FAILURES = ArithmeticError, ValueError, MemoryError  # of one item, which spare the others


def order(plan: Catalogue, tasks: list[Order]) -> None:
    for task in tasks:
        _Ordering(plan, task).write()


class _Ordering:
    def __init__(self, plan: Catalogue, task: Order) -> None:
        self.plan, self.task, self.horizon = plan, task, task.fits[0].horizon
        items, checks = plan.input(task.items, list[Stocked]), plan.input(task.checks, list[Checks])
        self.items = list(zip(items, checks, strict=True))
        series = {name for own in items for name in own.item.selling.values()}
        self.statistical = defaultdict[ForecastName, dict[str, Prediction]](dict)
        self.fitted: dict[str, dict[str, Any]] = {}  # by series, the metadata of its fit
        for fit in map(plan.read, task.fits):
            for name, found in read_forecasts(fit.table, series).items():
                self.statistical[name] |= found
                self.fitted |= dict.fromkeys(found, fit.metadata)
        forecasts = with_overrides(self.statistical, items)
        self.year = PERIODS_A_YEAR[plan.period]
        # Later orders may have to look further, across a closure.
        self.periods, further = plan.projected, len(plan.ahead) - plan.projected + 1
        self.seen = [
            window(forecasts, at, further if at else self.horizon) for at in range(self.periods)
        ]
        self.plain = window(self.statistical, 0, self.horizon)

    def write(self) -> None:
        plan, task, bought = self.plan, self.task, self._bought()
        done, problems = list[tuple[Stocked, list[Line]]](), list[Problem]()
        for own, checks in self.items:
            try:
                found, more = self._today(own, checks).lines(
                    plan.ahead, bought.get(own.item.name, {})
                )
            except _FAILURES as error:
                cause = f"could not be computed: {error}"
                problems += [Problem("failed", name, None, cause) for name in own.item.members]
                continue
            problems += [*more, *self._add_forecasts(own, found)]
            if plan.period != "day":
                found = [on_order_day(line, task.suppliers.get(line["supplier"])) for line in found]
            done.append((own, found))

        lines = [line for _, found in done for line in found]
        flows = project(
            [own for own, _ in done],
            lines,
            plan.steered.setting_for,
            self.seen,
            task.since_first,
            task.suppliers,
            self.year,
        )
        start, advised = 0, list[tuple[Line, Move]]()
        for own, found in done:
            rows, start = slice(start, start + len(found)), start + len(found)
            its = {key: each[rows] for key, each in flows.items()}
            advised += [(found[move.node], move) for move in moves(own, found, its, self.year)]
        for line, move in within_minimums(advised, [own for own, _ in done], task.suppliers):
            line.setdefault("moves", []).append(asdict(move))
        for line in lines:
            del line["outflow"]
        for key in ("booked", "override", "statistical_forecast"):
            blank = np.full(self.periods, 0.0 if key == "booked" else np.nan)
            flows[key] = np.array([line.pop(f"coming_{key}", blank) for line in lines])
        columns = {key: each.ravel() for key, each in flows.items()}
        plan.write(task, columns, lines=lines, problems=list(map(asdict, problems)))

    def _today(self, own: Stocked, checks: Checks) -> Today:
        setting = self.plan.steered.setting_for(own.item)
        outflow = outflow_of(
            own, self.statistical, setting.forecast, len(self.plan.ahead) + self.year
        )
        return Today(own, checks, self.seen[0], self.plain, outflow, setting, self.task.since_first)

    def _bought(self) -> dict[str, dict[int, Bought]]:
        """The items are ordered alone once more afterwards, since their paths fill the memory."""

        def alone() -> Iterator[Today]:
            for own, checks in self.items:
                with suppress(*_FAILURES):
                    yield self._today(own, checks)

        task = self.task
        is_linked = task.budget is not None or any(s.links_items for s in task.suppliers.values())
        return buy(alone(), task.suppliers, task.budget) if is_linked else {}

    def _add_forecasts(self, own: Stocked, lines: list[Line]) -> Iterator[Problem]:
        """Give each line that sells its forecast, and yield that forecast's warnings."""
        item, wanted = own.item, self.plan.steered.setting_for(own.item).forecast
        for node, name in item.selling.items():
            used = forecaster_for(item, node, self.plain, wanted)
            prediction, fit = self.seen[0][used][name], self.fitted[name]
            low, high = prediction.interval(_WIDTH)
            model = fit["models"][used][name]
            lines[node] |= {"mean": prediction.expected, "low": low, "high": high, "model": model}
            if node in own.booked:
                lines[node]["coming_booked"] = self._coming(own.booked[node], 0)
            if node in own.overrides:
                lines[node]["coming_override"] = given = self._coming(own.overrides[node], np.nan)
                ours = self.statistical[used][name].mean[: self.periods]
                lines[node]["coming_statistical_forecast"] = np.where(np.isnan(given), np.nan, ours)
            money = float(prediction.spread(item.covers[node])) * worth(item, node)
            for text in fit["warnings"][used][name]:
                detail = text.removeprefix(f"{name}: ")
                yield Problem("odd history", *item.label(node), detail, money or None)

    def _coming(self, by_period: dict[int, float], otherwise: float) -> Array:
        return np.array([by_period.get(each, otherwise) for each in range(self.periods)], float)
