"""This module lists the values on each axis of a study, from rigid to adaptive, and
combines them.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from robustock.chain.file import natural_order
from robustock.chain.network import Chain
from robustock.chain.uncertainty import Uncertainty
from robustock.errors import Invalid, at, unknown
from robustock.methods.method import Method
from robustock.policies.alpha import alpha_bounds, asked_guarantee
from robustock.simulation.distributions import Distribution, check_nodes
from robustock.study.planning.schema import AlphaEntry, StudySpec


@dataclass(frozen=True)
class Choice:
    """This is a value on one axis.

    Choices on several axes add up with `+`, to what a variant needs.
    """

    axes: dict[str, Any] = field(default_factory=dict)
    words: dict[str, str] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)
    changes: dict[str, Any] = field(default_factory=dict)
    baseline: bool = True
    comparable: bool = True
    tries_ladder: bool = False  # beside its `alphas`, when the range is chosen

    def __add__(self, other: "Choice") -> "Choice":
        return Choice(
            self.axes | other.axes,
            self.words | other.words,
            self.settings | other.settings,
            self.changes | other.changes,
            self.baseline and other.baseline,
            self.comparable and other.comparable,
            self.tries_ladder or other.tries_ladder,
        )


def axes_of(
    spec: StudySpec,
    method: Method,
    chain: Chain,
    normal_range: str,
    distributions: dict[str, Distribution],
) -> list[list[Choice]]:
    """Return the axes that a method has in a normal range."""
    options = dict(getattr(spec, method.name)) if method.options else {}
    options.pop("with_alphas", None)
    axes = []
    if method.chooses_range and spec.is_auto(normal_range):
        options["normal_range"] = "auto"
    else:
        options.pop("ceiling_weight", None)
    if spec.has_alphas(method) and "normal_range" in options:
        given = [each.settings.get("alpha") for each in _alphas(spec, chain, normal_range)]
        alphas = {"alphas": [alpha for alpha in given if alpha is not None]}
        chosen = Choice({}, {"alpha": "alpha chosen"}, alphas, tries_ladder=None in given)
        axes.append([*([chosen] if given else []), Choice()])
    elif spec.has_alphas(method):
        axes.append(
            [*_alphas(spec, chain, normal_range), *([Choice()] if method.allows_alpha else [])]
        )
    if method.trains_on:
        with at(method.name, "train_on"):
            axes.append(_trainings(options.pop("train_on"), distributions))
    for key, words in method.axes.items():
        values = sorted(set(options.pop(key)))
        axes.append([Choice({key: str(v)}, {key: words(v)}, {key: v}) for v in values])
    if method.is_refined:
        axes.append(_finishes(spec))
    if method.has_certificate and spec.uncertainty:
        axes.append(_sets(spec))
    if spec.records:
        axes.append(_records(spec, chain))
    start = Choice(
        {"normal_range": normal_range}, {"method": method.title}, options | {"method": method.name}
    )
    return [[start], *axes]


def combinations(axes: list[list[Choice]]) -> Iterator[Choice]:
    """Yield one for each variant."""
    return (sum(combination, Choice()) for combination in itertools.product(*axes))


def _alphas(spec: StudySpec, chain: Chain, normal_range: str) -> Iterator[Choice]:
    """Return the ladder, then numbers from small to large, then the others."""
    entries: dict[str, AlphaEntry] = spec.alphas or {"auto": AlphaEntry("auto")}
    uncertainty, given = Uncertainty(chain), []
    for label, entry in sorted(entries.items(), key=lambda item: natural_order(item[0])):
        alpha = entry.value
        if entry.guarantees is not None:
            if name := min(entry.guarantees.keys() - spec.normal_ranges.keys(), default=None):
                cause = unknown("range", name, spec.normal_ranges)
                raise Invalid(cause, "alphas", entry.key, "guarantee", name)
            if normal_range not in entry.guarantees:
                continue
            alpha = {"guarantee": entry.guarantees[normal_range]}
        if alpha is None:
            for step in range(1, spec.alpha_steps + 1):
                words = f"alpha {label} {step} of {spec.alpha_steps}"
                yield Choice({"alpha_step": step}, {"alpha": words})
            continue
        with at("alphas", entry.key):
            alpha_bounds(alpha, uncertainty)
        fitted = asked_guarantee(alpha)
        size = (0, alpha) if isinstance(alpha, float) else (1, -(fitted or -math.inf))
        words = f"alpha {label}" if fitted is None else f"alpha {label} (fitted)"
        given.append((size, Choice({"alpha": label}, {"alpha": words}, {"alpha": alpha})))
    yield from (choice for _, choice in sorted(given, key=lambda pair: pair[0]))


def _trainings(train_on: str, distributions: dict[str, Distribution]) -> list[Choice]:
    if train_on in distributions:
        return [Choice(settings={"train_on": distributions[train_on]})]
    if train_on == "each_distribution":
        each = distributions.items()
        return [Choice({"tuned_for": name}, settings={"train_on": law}) for name, law in each]
    if train_on != "normal_range":
        names = ["normal_range", "each_distribution", *distributions]
        raise Invalid(unknown("distribution", train_on, names))
    return [Choice()]


def _finishes(spec: StudySpec) -> list[Choice]:
    """Return the refined choices, one for each slack, and then the unrefined one."""
    if True not in spec.refine and any(spec.slack):
        raise Invalid("slack is spent by the refinement, which is switched off", "slack")
    finishes: list[tuple[dict[str, Any], dict[str, str]]] = []
    for slack in sorted(set(spec.slack)) if True in spec.refine else []:
        words = {"slack": f"slack {100 * slack:.10g}%"} if slack else {}
        finishes.append(({"refine": True, "slack": slack}, words))
    if False in spec.refine:
        finishes.append(({"refine": False}, {"refine": "unrefined"}))
    solver = spec.solver.model_dump(exclude_defaults=True)
    return [
        Choice(values, words, values | solver, baseline=index == 0)
        for index, (values, words) in enumerate(finishes)
    ]


def _sets(spec: StudySpec) -> list[Choice]:
    """Return the box, then budgets and then ellipsoids, each from large to small."""

    def rank(name: str) -> tuple[object, ...]:
        limits = spec.uncertainty[name].ellipsoid, spec.uncertainty[name].budget
        return *(-math.inf if limit is None else -limit for limit in limits), natural_order(name)

    return [
        Choice(
            {"uncertainty": name},
            {"uncertainty": f"set {name}"},
            changes={"set": dict(spec.uncertainty[name])},
            baseline=index == 0,
        )
        for index, name in enumerate(sorted(spec.uncertainty, key=rank))
    ]


def _records(spec: StudySpec, chain: Chain) -> list[Choice]:
    """Return the stock records from the most accurate to the least."""
    by_name = {}
    for name, given in spec.records.items():
        with at("records", name):
            check_nodes(chain, given.nodes)
        common = given.model_dump(exclude={"nodes"})
        own = {node: each.model_dump(exclude_unset=True) for node, each in given.nodes.items()}
        by_name[name] = {node: common | own.get(node, {}) for node in chain.names}

    def rank(name: str) -> tuple[object, ...]:
        nodes = by_name[name].values()
        errors = sum(node["error"] / node["scale"] for node in nodes)
        return sum(node["delay"] for node in nodes), errors, natural_order(name)

    return [
        Choice(
            {"records": name},
            {"records": f"records {name}"},
            changes={"records": by_name[name]},
            baseline=index == 0,
            comparable=index == 0,
        )
        for index, name in enumerate(sorted(by_name, key=rank))
    ]
