"""Gathering, before any forecast is made, all that today's orders will be checked against."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from robustock.catalogue.holding import Checks, faults_of
from robustock.catalogue.item import Problem, Stocked
from robustock.catalogue.reading import Exports
from robustock.catalogue.release import Release
from robustock.errors import unknown
from robustock.ingest.names import Names


@dataclass(frozen=True)
class Checked:
    items: dict[str, Stocked]
    checks: dict[str, Checks]  # by item
    problems: list[Problem]  # of the readers, without those that have become doubts
    warnings: list[str]


def checked(exports: Exports, releases: Sequence[Release], period: str) -> Checked:
    items = {own.item.name: own for own in exports.items}
    faults, problems = defaultdict[str, list[Problem]](list), []
    for each in exports.problems:
        if each.kind != "held":
            problems.append(each)
        elif each.item in items and each.node in (None, *items[each.item].item.nodes):
            faults[each.item].append(each)
        else:
            problems.append(replace(each, kind="mismatch"))
    released, warnings = _released(items, releases, period)
    checks = {
        name: Checks(faults_of(own.item, faults[name]), released[name])
        for name, own in items.items()
    }
    return Checked(items, checks, problems, warnings)


def _released(
    items: dict[str, Stocked], releases: Sequence[Release], period: str
) -> tuple[dict[str, dict[int, float | None]], list[str]]:
    """Return the largest released order by item and node, and a warning for each unknown name."""
    found, warnings, names = defaultdict[str, dict[int, float]](dict), [], Names(items)
    for each in releases:
        if each.item is None or not each.holds_in(period):
            continue
        if (name := names.find(each.item)) is None:
            warnings.append(f"release: {unknown('item', each.item, list(items))}")
            continue
        nodes = items[name].item.chain.names
        only = each.node and Names(nodes).find(each.node)
        if each.node and not only:
            warnings.append(f"release: for '{name}', {unknown('node', each.node, nodes)}")
            continue
        for node in [nodes.index(only)] if only else range(len(nodes)):
            found[name][node] = max(found[name].get(node, 0), each.up_to)
    return {
        name: {node: most if most < math.inf else None for node, most in found[name].items()}
        for name in items
    }, warnings
