"""This module turns the order list into tables, a headline and warnings."""

from collections import defaultdict
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any, get_args, get_type_hints

import numpy as np
import polars as pl

from robustock.arrays import Array
from robustock.catalogue import override_record
from robustock.catalogue.ahead import tables as ahead
from robustock.catalogue.case import Case
from robustock.catalogue.columns import COLUMNS, OF_TERMS, REASONS
from robustock.catalogue.item import Problem
from robustock.catalogue.line import CAUSES
from robustock.catalogue.plan import Catalogue
from robustock.catalogue.steering import Standing
from robustock.catalogue.supplier_notes import buying_warnings, supplier_notes
from robustock.chain.file import ASSEMBLY, OUTSIDE
from robustock.files.text import figure
from robustock.ingest.tabular.words import counted, listing
from robustock.report.content import percent

_FEW_ONE_OFFS = 3  # lines, or a tenth of all that sell
_HELD_SHOWN = 5  # in a terminal
KINDS: tuple[str, ...] = get_args(get_type_hints(Problem)["kind"])


@dataclass(frozen=True)
class OrderList:
    plan: Catalogue
    lines: list[dict[str, Any]]
    orders: pl.DataFrame  # a row for each line
    exceptions: pl.DataFrame  # by kind, and then by money
    projection: pl.DataFrame  # a row for each line and coming period

    @classmethod
    def gather(cls, plan: Catalogue) -> "OrderList":
        tables, parts = zip(*map(plan.read, plan.orders), strict=True)
        lines = [line for part in parts for line in part["lines"]]
        # Items that share a supplier's terms come from a task of their own.
        rows = np.array(sorted(range(len(lines)), key=lambda row: lines[row]["rank"]), int)
        lines, periods = [lines[row] for row in rows], plan.projected
        flows = pl.concat(map(pl.DataFrame, tables))
        flows = flows[np.add.outer(rows * periods, np.arange(periods)).ravel()]
        problems = [
            *map(asdict, plan.problems),
            *(each for part in parts for each in part["problems"]),
        ]
        orders = pl.DataFrame(
            [[line.get(key) for key in COLUMNS] for line in lines], COLUMNS, orient="row"
        )
        orders = orders.with_columns(
            pl.col(*REASONS[2:], *OF_TERMS, "value", "ceiling", "load").round(4) + 0.0
        )
        schema = dict.fromkeys(("kind", "item", "node", "detail"), str) | {"money": float}
        exceptions = pl.DataFrame(problems, schema).with_columns(pl.col("money").round(2))
        rank = pl.col("kind").cast(pl.Enum(KINDS)), -pl.col("money")
        exceptions = exceptions.sort(rank, nulls_last=True, maintain_order=True)
        projection = ahead.projection(orders, flows, plan.ahead[:periods])
        return cls(plan, lines, orders, exceptions, projection)

    @cached_property
    def spend(self) -> pl.DataFrame:
        return ahead.spend(self.projection, self.orders)

    @cached_property
    def levels(self) -> pl.DataFrame:
        return ahead.levels(self.lines)

    @cached_property
    def open_orders(self) -> pl.DataFrame:
        """These are the open orders to bring forward, to put off or to cancel."""
        return ahead.moves(self.lines, self.plan.calendar)

    @cached_property
    def override_record(self) -> pl.DataFrame:
        series = {(line["item"], line["node"]): line["series"] for line in self.lines}
        return override_record.with_run(self.plan, self.projection, series)

    @cached_property
    def overrides(self) -> pl.DataFrame:
        """These are the past periods that had an override."""
        return override_record.scored(self.override_record)

    def overrides_finding(self) -> str | None:
        return override_record.finding(self.overrides)

    @cached_property
    def case(self) -> Case:
        """It comes from the backtest that chose the settings, in this run or an earlier one."""
        plan = self.plan
        if plan.verdict:
            found = Case(**plan.read(plan.verdict.tuning).metadata["case"])
            return replace(found, name=plan.kept.name, current=plan.current)
        kept = Case.load(plan.path("backtest.json"))
        return kept if kept.name and kept.name == plan.kept.name else Case()

    @property
    def backtest(self) -> pl.DataFrame:
        return self.case.table

    def backtest_findings(self) -> list[str]:
        if not self.plan.kept.name:
            return [f"There is no backtest to compare rules by. {self.plan.settings.how[0]}"]
        if not self.case.rows:
            return ["The kept settings came without a comparison of rules; --retune makes one."]
        findings = list(self.case.findings(self.plan.period))
        if self.case.current != self.plan.current:
            findings.append("Your rule's figures have changed since; --retune plays the new ones.")
        return findings

    @cached_property
    def entered(self) -> dict[str, list[float]]:
        """This holds, by supplier, the value, load and pieces of this period's open orders."""
        found = defaultdict[str, Array](lambda: np.zeros(3))
        for line in (line for line in self.lines if line["entered"]):
            each = np.array([line["price"] or 0, line["piece_load"] or 0, 1])
            found[line["supplier"]] += line["entered"] * each
        return {supplier: own.tolist() for supplier, own in found.items()}

    @cached_property
    def supplier_notes(self) -> dict[str, str]:
        return supplier_notes(self.orders, self.projection)

    @property
    def placed(self) -> pl.DataFrame:
        return self.orders.filter(pl.col("quantity") > 0)

    @property
    def held(self) -> pl.DataFrame:
        """These are the exceptions of the held lines, the dearest first."""
        return self.exceptions.filter(kind="held")

    def by_supplier(self) -> pl.DataFrame:
        """Total the orders by supplier. Purchases come first, with the dearest at the top."""
        value = pl.when(pl.col("value").count() > 0).then(pl.col("value").sum())
        totals = self.placed.group_by("supplier", "is_purchase").agg(
            lines=pl.len(), pieces=pl.col("quantity").sum(), value=value
        )
        return totals.sort(~pl.col("is_purchase"), -pl.col("value"), "supplier", nulls_last=True)

    def headline(self) -> str:
        """Held lines and a missed target come first."""
        plan, bought = self.plan, self.placed.filter("is_purchase")
        missed = [
            f"{f'For {each.group}, the' if each.group else 'The'} fill-rate target of "
            f"{percent(each.target)} is missed: the chosen setting reached a service level of "
            f"{percent(each.fill_rate)} in the backtest. "
            for each in plan.settings.choices
            if each.misses_target
        ]
        text = (
            f"For the {plan.period} {'' if plan.period == 'period' else 'from '}{plan.ahead[0]}, "
        )
        if bought.is_empty():
            text += "there is nothing to buy"
        else:
            pieces = figure(float(bought["quantity"].sum()))
            text += f"buy {pieces} piece{'s' * (pieces != '1')} in {counted(len(bought), 'line')}"
        if priced := bought["value"].count():
            text += f", worth {float(bought['value'].sum()):,.2f}"
            text += "" if priced == len(bought) else f" in the {priced:,} that have an order_cost"
        if made := len(self.placed.filter(supplier=ASSEMBLY)):
            text += f", and assemble {counted(made, 'line')}"
        if moved := len(self.placed) - len(bought) - made:
            text += f", and ship {counted(moved, 'line')} from your own stock"
        if entered := sum(line["is_entered"] for line in self.lines):
            text += f", beside {counted(entered, 'line')} that you have entered already"
        if held := len(self.held):
            verb = "is" if held == 1 else "are"
            missed.insert(0, f"{counted(held, 'line')} {verb} held back, for you to check. ")
        said = [f"{''.join(missed)}{text}."]
        waiting = self.orders.filter(limited_by=CAUSES["waits"])["supplier"].unique().sort()
        if len(waiting):
            said.append(f"It is cheaper to wait for a larger order from {listing(waiting)}.")
        return " ".join([*said, *map(self._achieved, plan.standings)])

    def _achieved(self, standing: Standing) -> str:
        choice, tally = standing.choice, standing.tally
        has_others = len(self.plan.standings) > 1
        who = (
            f"For {choice.group or 'the other items'}, the" if choice.group or has_others else "The"
        )
        hedge = "an estimated " if tally.expected else "at most " if tally.unknown else ""
        text = (
            f"{who} fill rate was {hedge}{percent(tally.fill_rate)} over "
            f"{counted(standing.periods, self.plan.period)}, "
            f"against a target service level of {percent(standing.target)}"
        )
        if standing.safety_factor == choice.safety_factor:
            return f"{text}."
        change = "more" if standing.safety_factor > choice.safety_factor else "less"
        return f"{text}, so these orders hold {change} safety stock."

    def plan_warnings(self) -> list[str]:
        """List the warnings about the plan as a whole."""
        warnings = [*self.plan.warnings, *buying_warnings(self.orders)]
        bought = self.placed.filter("is_purchase")
        counts = {
            "a supplier": len(bought.filter(supplier=OUTSIDE)),
            "an order_cost": int((bought["price"].fill_null(0) == 0).sum()),
        }
        if lacking := [f"{key} for {counted(n, 'line')}" for key, n in counts.items() if n]:
            warnings.append(
                f"the purchase orders are incomplete; give {' and '.join(lacking)}, under places "
                "or in a table of items"
            )
        if self.plan.current and not self.plan.kept.name:
            warnings.append(f"your present rule is not compared. {self.plan.settings.how[0]}")
        left_out = self.exceptions.filter(pl.col("detail").str.contains("`keep_one_offs"))
        count = left_out.n_unique(["item", "node"])
        if count > max(_FEW_ONE_OFFS, sum("mean" in line for line in self.lines) / 10):
            warnings.append(
                f"{count:,} lines have had a one-off sale, which neither the stock nor the "
                "backtest's fill rate allows for. So many may be a part of your demand; to serve "
                "them from stock, set `keep_one_offs: true` beside the name of the sales file"
            )
        # Later runs say the fill rate that was achieved.
        for choice in [] if self.plan.standings else self.plan.settings.choices:
            if choice.is_unsteady:
                who = f" of {choice.group}" if choice.group else ""
                warnings.append(
                    f"the fill rate{who} met its target only on average: in the worst quarter of "
                    f"the backtest it was {percent(min(choice.quarters))}. Expect such stretches, "
                    "unless a table of promotions foretells their spikes"
                )
        for each in self.plan.standings:
            if each.stays_behind:
                who = f" of {each.choice.group}" if each.choice.group else ""
                warnings.append(
                    f"the fill rate{who} was only {percent(each.lately.fill_rate)} in the last "
                    f"{self.plan.make_up} {self.plan.period}s. Unless deliveries failed, demand is "
                    "wilder than in the backtest; --retune chooses the settings on recent sales"
                )
        return warnings

    def warnings(self) -> list[str]:
        """Return a line for each kind of exception, and the first few of those that need
        mending.
        """
        said = {
            "failed": "no order was made for",
            "mismatch": "the tables do not agree on",
            "runs out": "stock is likely to run out for",
            "waste": "stock will expire unsold for",
            "odd history": "the sales look odd for",
        }
        warnings = [
            f"held: '{item}' at {node}: {detail}"
            for item, node, detail in self.held["item", "node", "detail"][:_HELD_SHOWN].rows()
        ]
        if (more := len(self.held) - _HELD_SHOWN) > 0:
            warnings.append(f"held: {more:,} more, which the page and exceptions.csv list")
        warnings += self.plan_warnings()
        for kind, words in said.items():
            if len(rows := self.exceptions.filter(kind=kind)):
                names = dict.fromkeys(
                    " at ".join(filter(None, row)) or "a row"
                    for row in rows.select("item", "node").rows()
                )
                cause = f" (first: {rows['detail'][0]})" if kind in ("failed", "mismatch") else ""
                warnings.append(f"{words} {listing(names)}{cause}")
        return warnings
