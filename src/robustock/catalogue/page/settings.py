"""This module describes the settings that the orders go by, in sentences."""

from robustock.backtest.choice import Choice
from robustock.catalogue.plan import Catalogue
from robustock.files.text import figure
from robustock.report.content import percent


def described_settings(plan: Catalogue) -> list[str]:
    steered = [
        f"To steer to {percent(each.target)}, today's safety factor is "
        f"{figure(each.safety_factor, 2)} in place of {figure(each.choice.safety_factor, 2)}."
        for each in plan.standings
        if each.safety_factor != each.choice.safety_factor
    ]
    return [*plan.settings.how, *map(_describe, plan.settings.choices), *steered]


def _describe(choice: Choice) -> str:
    who = f"Group {choice.group}" if choice.group else "Items"
    aim = "fill-rate target (service level)" if choice.has_target else "backlog cost"
    text = f"{who} with a {aim}: "
    text += f"safety factor {figure(choice.safety_factor, 2)}, " if choice.has_target else ""
    text += f"shortage cost multiplier {figure(choice.caution, 3)}, a warehouse's safety stock "
    text += f"{figure(choice.upstream, 3)} standard deviations."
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
