"""The order list as one page that works offline. Its script draws only the rows that are shown."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from robustock.backtest.choice import Choice
from robustock.catalogue.order_list import COLUMNS, OrderList
from robustock.files.storage import write_text
from robustock.files.text import figure
from robustock.forecast.panel import Panel
from robustock.report.content import percent
from robustock.report.template import fill

_PERIODS_SHOWN = 110


def write_page(path: Path, orders: OrderList) -> None:
    plan, past, dates = orders.plan, dict[str, list[Any]](), list[str]()
    for name in plan.panels:
        panel = plan.input(name, Panel)
        dates = panel.dates[-_PERIODS_SHOWN:]
        past |= {series: _short(own.past[-_PERIODS_SHOWN:]) for series, own in panel.sales.items()}
    charts = [
        {key: _short(line.get(key, ())) for key in ("mean", "low", "high", "projected")}
        | {"past": past.get(line["series"], []), "model": line.get("model")}
        | {key: line[key] for key in ("parts", "products") if key in line}
        for line in orders.lines
    ]
    data = {
        "period": plan.period,
        "dates": dates,
        "ahead": plan.ahead,
        "columns": list(COLUMNS),
        "orders": orders.orders.rows(),
        "charts": charts,
        "suppliers": orders.by_supplier().to_dicts(),
        "exceptions": orders.exceptions.to_dicts(),
    }
    steered = [
        f"To steer to {percent(each.target)}, today's safety factor is "
        f"{figure(each.safety_factor, 2)} in place of {figure(each.choice.safety_factor, 2)}."
        for each in plan.standings
        if each.safety_factor != each.choice.safety_factor
    ]
    page = fill(
        Path(__file__).with_name("page.html.jinja"),
        plan=plan,
        headline=orders.headline(),
        warnings=orders.plan_warnings(),
        failed=orders.exceptions.filter(kind="failed")["item"].n_unique(),
        settings=[*plan.settings.how, *map(_describe, plan.settings.choices), *steered],
        data=data,
        script="page.js",
    )
    write_text(path, page)


def _short(values: Iterable[float | None]) -> list[Any]:
    """Four digits are enough to draw."""
    rounded = (value and float(f"{value:.4g}") for value in values)
    return [int(value) if value is not None and value % 1 == 0 else value for value in rounded]


def _describe(choice: Choice) -> str:
    who = f"Group {choice.group}" if choice.group else "Items"
    text = f"{who} with a {'fill-rate target' if choice.has_target else 'backlog cost'}: "
    text += f"safety factor {figure(choice.safety_factor, 2)}, " if choice.has_target else ""
    text += f"caution {figure(choice.caution, 3)}, upstream {figure(choice.upstream, 3)}."
    if choice.forecast == "bootstrap":
        text += (
            " Demand is drawn from stretches of each series' own past, where that is long enough"
            " and its level has not moved."
        )
    if choice.has_target and choice.safety == "cycle_service":
        text += (
            " Safety stock goes by how often a shelf runs out, so an erratic item gets a lower fill"
            " rate than a steady one. To size it by the pieces missed, write safety: fill_rate in"
            " the plan file."
        )
    if choice.fill_rate is not None:
        reached = percent(choice.fill_rate)
        text += f" In the backtest, {choice.series:,} series had a fill rate of {reached}"
        text += (
            f", and cost {percent(choice.saving)} less than with the defaults."
            if choice.saving
            else "."
        )
    if len(choice.quarters) > 1:
        text += f" Its quarters had {', '.join(map(percent, choice.quarters))}."
    if choice.lowest_tenth is not None:
        text += f" A tenth of the items had {percent(choice.lowest_tenth)} or less."
    if choice.waste:
        text += f" What expired was {percent(choice.waste)} of the demand."
    if choice.fixed_share:
        text += f" Fixed costs were {percent(choice.fixed_share)} of the backtest's cost."
    return text
