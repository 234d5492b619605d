"""This module compares our rule with the planner's present one over the last periods."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from pydantic import TypeAdapter

from robustock.arrays import Array
from robustock.backtest.forward import CURVE
from robustock.catalogue.service import load_record
from robustock.files.formats import Format
from robustock.files.text import figure
from robustock.ingest.tabular.words import counted
from robustock.policies.projected.current import MULTIPLES
from robustock.report.content import percent

CASE = Format("backtest")
OURS, THEIRS, OUR_CURVE, COVER_CURVE = "robustock", "current", "robustock curve", "cover curve"
_COLUMNS: dict[str, Any] = {
    **dict.fromkeys(("rule", "setting", "from", "to"), pl.String),
    "is_total": pl.Boolean,
    **dict.fromkeys(("fill_rate", "stock", "stock_value", "missed", "cost"), pl.Float64),
}
_RULES = [
    (OURS, None),
    *((OUR_CURVE, f"safety stock {step + 1} of {CURVE}") for step in range(CURVE)),
    (THEIRS, None),
    *(
        (
            COVER_CURVE,
            f"{figure(a)} x the sales until the next delivery, {figure(b)} x at a warehouse",
        )
        for a, b in MULTIPLES
    ),
]
_SAME = 0.005  # a share by which two stocks count as the same


@dataclass(frozen=True, kw_only=True)
class Case:
    """This is the content of backtest.json, which lasts as long as the settings do."""

    name: str | None = None  # of the backtest
    current: str | None = None  # a hash of the planner's rule as it was then
    rows: list[dict[str, Any]] = field(default_factory=list)
    items: int = 0  # that were compared
    left_out: int = 0  # since the planner's rule lacks some of their lines
    periods: int = 0
    has_targets: bool = False

    def save(self, file: Path) -> None:
        CASE.write_json(file, **TypeAdapter(Case).dump_python(self))

    @classmethod
    def load(cls, file: Path) -> "Case":
        return load_record(cls, CASE, file, "there is no comparison until --retune")

    @property
    def table(self) -> pl.DataFrame:
        return pl.DataFrame(self.rows, _COLUMNS).with_columns(pl.col(pl.Float64).round(4))

    def findings(self, period: str) -> Iterator[str]:
        """Say what was played, how each rule did, and what the comparison leaves out."""
        totals = self.table.filter("is_total")
        ours, theirs = (next(iter(totals.filter(rule=r).to_dicts()), None) for r in (OURS, THEIRS))
        assert ours
        key = "stock" if ours["stock_value"] is None else "stock_value"
        yield (
            f"The {counted(self.periods, period)} from {ours['from']} to {ours['to']} were played "
            f"again for {counted(self.items, 'item')}. robustock {_outcome(ours, key)}."
        )
        if theirs:
            yield f"Your present rule {_outcome(theirs, key)}."
            needed = _stock_at(theirs["fill_rate"], totals.filter(rule=OUR_CURVE), key)
            yield _verdict("your rule", theirs["fill_rate"], needed, theirs[key])
        else:
            needed = _stock_at(ours["fill_rate"], totals.filter(rule=COVER_CURVE), key)
            yield _verdict(
                "the best fixed cover of average sales", ours["fill_rate"], ours[key], needed
            )
            yield "To compare with your rule, give the plan `current_levels` or `current_cover`."
        if self.left_out:
            yield f"Your rule lacks a line of {counted(self.left_out, 'item')}, which are left out."
        if self.has_targets and ours["cost"] is not None:
            yield "Under a fill-rate target (service level), the cost leaves out the shortages."
        yield (
            "Each stretch uses the settings that the stretches before it chose, and the first the "
            "defaults. A change of settings takes no time, which can understate the stock by a few "
            "percent. Neither rule knows of suppliers' terms, the budget or overrides here."
        )


def rows_of(
    outcomes: Array, dates: Sequence[Sequence[str]], has_current: bool, has_costs: bool
) -> Iterator[dict[str, Any]]:
    """`outcomes` are by kind, block and rule, and `dates` hold each block's periods that count."""
    spans = [(outcomes[:, block], own, False) for block, own in enumerate(dates) if own]
    spans.append((outcomes.sum(axis=1), [each for own in dates for each in own], True))
    for column in _shown(outcomes.sum(axis=1), has_current):
        rule, setting = _RULES[column]
        for sums, own, is_total in spans:
            demand, served, stock, value, cost = sums[:, column].tolist()
            if is_total or not setting:
                fill_rate, money = served / demand if demand else 1.0, cost if has_costs else None
                figures = (
                    fill_rate,
                    stock / len(own),
                    value / len(own) or None,
                    demand - served,
                    money,
                )
                cells = rule, setting, own[0], own[-1], is_total, *figures
                yield dict(zip(_COLUMNS, cells, strict=True))


def _shown(totals: Array, has_current: bool) -> list[int]:
    """Each curve keeps, by rising stock, the settings that serve more than those before them."""
    _, served, stock, value, _ = totals
    shown = {rule: list[int]() for rule, _ in _RULES}
    for column in np.lexsort((-served, stock, value)).tolist():
        own = shown[_RULES[column][0]]
        if not own or served[column] > served[own[-1]]:
            own.append(column)
    return [each for rule, own in shown.items() if has_current or rule != THEIRS for each in own]


def _outcome(row: dict[str, Any], key: str) -> str:
    amount = f"{row[key] or 0:,.0f}"
    stock = f"{amount} pieces in stock" if key == "stock" else f"stock worth {amount}"
    cost = "" if row["cost"] is None else f", at a cost of {row['cost']:,.0f}"
    return f"served {percent(row['fill_rate'])} of demand, with {stock} on average{cost}"


def _stock_at(fill_rate: float, curve: pl.DataFrame, key: str) -> float | None:
    """Read the stock for a fill rate off a curve. Below the curve, its first point counts."""
    curve = curve.with_columns(pl.col(key).fill_null(0)).sort(key)
    fills, stocks = curve["fill_rate"].to_numpy(), curve[key].to_numpy()
    return float(np.interp(fill_rate, fills, stocks)) if fill_rate <= fills.max() else None


def _verdict(rival: str, fill_rate: float, ours: float | None, theirs: float | None) -> str:
    if ours is None:
        return f"No setting of robustock reached the fill rate of {rival}."
    if not theirs:
        return f"That cannot be set against {rival}, which did not get there with its stock."
    share = ours / theirs - 1
    amount = f"{abs(share):.0%} {'more' if share > 0 else 'less'} stock than"
    return (
        f"To serve at least {percent(fill_rate)}, robustock needs "
        f"{amount if abs(share) > _SAME else 'about as much stock as'} {rival}."
    )
