"""These words are needed to read a report. The manual's glossary is made from them too."""

from collections.abc import Collection

from robustock.methods.registry import all_methods
from robustock.report.content import Listing, Section

_TERMS = {
    "Policy": "A rule that gives each period's orders from what has happened so far.",
    "Normal range": "The demands and initial stocks that a policy is planned for.",
    "Guarantee": "Total cost cannot exceed it while everything stays in the normal range.",
    "Distance": "The pieces by which a run's demands and initial stocks leave the normal range.",
    "Price of excess": "The most that one such piece adds to a guarded policy's cost.",
    "Ceiling": "The guarantee plus a run's priced excess. A guarded policy never costs more.",
    "Alpha": "By how much a constraint may be broken, for each unit outside the normal range. A "
    "plain number bounds negative orders and negative cost bounds; other constraints are named.",
    "Advisor": "The rule that proposes a guarded policy's orders: base stock, or your own.",
    "Refinement": "Choosing, of the rules with the best guarantee, one with a low mean cost.",
    "Slack": "The share by which the guarantee may rise, in return for a lower mean cost.",
    "Distribution": "How demand is drawn in simulation. It may leave the normal range.",
    "Backlog": "Demand that waits to be served, counted as negative stock.",
    "Shortage mode": "What a short node does: borrow and ship anyway, ration what it has and send "
    "the rest late, or also lose the sales that it cannot meet.",
    "Fill rate": "The service level: the share of demand served from stock when it is due.",
    "R": "A run's cost above the best plan made with hindsight, as a share of that plan's cost.",
    "Cut order": "An order that the rule wanted below zero or above a limit, and that was cut.",
    "Instance": "A chain at one level of each factor. Policies are compared within an instance.",
    "Gap": "The share by which a policy's mean cost is above that of another, on the same runs.",
    "Bullwhip": "Orders that vary more than the customers' demand.",
}


def glossary(methods: Collection[str]) -> dict[str, str]:
    return {each.title: each.description for each in all_methods() if each.name in methods} | _TERMS


def terms_section(methods: set[str], ranges: dict[str, str]) -> Section:
    rows = [list(entry) for entry in glossary(methods).items()]
    rows += [[f"Range {name}", text.capitalize()] for name, text in ranges.items()][:12]
    return Section("Terms", [Listing(["Term", "Meaning"], rows)])
