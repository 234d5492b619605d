"""The ways to order that a study tries in each normal range, from rigid to adaptive."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from robustock.chain.file import natural_order
from robustock.chain.network import Chain
from robustock.chain.uncertainty import Uncertainty
from robustock.errors import Invalid, at, unknown
from robustock.policies.alpha import alpha_bounds, asked_guarantee
from robustock.policies.love import given_targets
from robustock.policies.settings import LOCAL, METHODS, ROBUST, TRAINED
from robustock.simulation.distributions import Distribution, check_nodes
from robustock.study.schema import AlphaEntry, StudySpec, TrainingSpec


@dataclass(frozen=True)
class Control:
    """One choice on one axis. Choices on several axes add up with `+`."""

    settings: dict[str, Any] = field(default_factory=dict)
    words: tuple[str, ...] = ()
    labels: dict[str, str] = field(default_factory=dict)
    baseline: bool = True  # the first choice on each axis that the main charts do not show
    changes: dict[str, Any] = field(default_factory=dict)  # to the chain
    comparable: bool = True  # False for other stock records, which are not the user's to pick
    only: str | None = None  # the one distribution that it is tuned for
    step: int | None = None  # on the ladder of alphas

    def __add__(self, other: "Control") -> "Control":
        return Control(
            self.settings | other.settings,
            self.words + other.words,
            self.labels | other.labels,
            self.baseline and other.baseline,
            self.changes | other.changes,
            self.comparable and other.comparable,
            self.only or other.only,
            other.step if self.step is None else self.step,
        )

    @property
    def title(self) -> str:
        method = self.settings["method"]
        return (" " if method == "grc" else ", ").join(
            filter(None, [METHODS[method], ", ".join(self.words)])
        )


def controls(
    spec: StudySpec, chain: Chain, normal_range: str, distributions: dict[str, Distribution]
) -> Iterator[Control]:
    chosen = spec.methods or {"rc", "aarc"} | ({"grc"} if spec.alphas else set())
    rival = "base_stock" if spec.backtest else None
    for method in (method for method in METHODS if method in chosen or method == rival):
        axes = []
        if method == "grc":
            axes.append(list(_alphas(spec, chain, normal_range)))
        if method == "love":
            with at("love"):
                given_targets(chain, spec.love.target)
            axes.append([Control({"target": spec.love.target})])
        if method == "improved_love":
            words = {"common": (), "each_node": ("a target for each node",)}
            axes.append(
                [Control({"targets": t}, words[t]) for t in sorted(set(spec.improved_love.targets))]
            )
        if method in TRAINED:
            with at(method, "train_on"):
                axes.append(_trainings(getattr(spec, method), distributions))
        if method in ROBUST + LOCAL:
            axes.append(_finishes(spec))
        axes += [_sets(spec) if method in ROBUST else [Control()], _records(spec, chain)]
        for choices in itertools.product(*axes):
            yield sum(choices, Control({"method": method}))


def _alphas(spec: StudySpec, chain: Chain, normal_range: str) -> Iterator[Control]:
    """The ladder, then numbers from small to large, then the others."""
    entries: dict[str, AlphaEntry] = spec.alphas or {"auto": AlphaEntry("auto")}
    uncertainty, given = Uncertainty(chain), []
    for label, entry in sorted(entries.items(), key=lambda item: natural_order(item[0])):
        alpha = entry.value
        if entry.guarantees is not None:
            for name in entry.guarantees.keys() - spec.normal_ranges.keys():
                raise Invalid(
                    unknown("range", name, spec.normal_ranges),
                    "alphas",
                    entry.key,
                    "guarantee",
                    name,
                )
            if normal_range not in entry.guarantees:
                continue
            alpha = {"guarantee": entry.guarantees[normal_range]}
        if alpha is None:
            for step in range(spec.alpha_steps):
                yield Control(words=(f"alpha {label} {step + 1} of {spec.alpha_steps}",), step=step)
            continue
        with at("alphas", entry.key):
            alpha_bounds(alpha, uncertainty)
        fitted = asked_guarantee(alpha)
        size = (0, alpha) if isinstance(alpha, float) else (1, -(fitted or -math.inf))
        words = (f"alpha {label}" + (" (fitted)" if fitted is not None else ""),)
        given.append((size, Control({"alpha": alpha}, words, {"alpha": label})))
    yield from (control for _, control in sorted(given, key=lambda pair: pair[0]))


def _trainings(spec: TrainingSpec, distributions: dict[str, Distribution]) -> list[Control]:
    common = Control({"training_runs": spec.training_runs})
    if spec.train_on in distributions:
        return [common + Control({"train_on": distributions[spec.train_on]})]
    if spec.train_on == "each_distribution":
        return [
            common + Control({"train_on": law}, only=name) for name, law in distributions.items()
        ]
    if spec.train_on != "normal_range":
        choices = ["normal_range", "each_distribution", *distributions]
        raise Invalid(unknown("distribution", spec.train_on, choices))
    return [common]


def _finishes(spec: StudySpec) -> list[Control]:
    if True not in spec.refine and any(spec.slack):
        raise Invalid("slack is spent by the refinement, which is switched off", "slack")
    finishes = [
        Control({"refine": True, "slack": slack}, (f"slack {100 * slack:.10g}%",) * bool(slack))
        for slack in sorted(set(spec.slack))
        if True in spec.refine
    ]
    if False in spec.refine:
        finishes.append(Control({"refine": False}, ("unrefined",)))
    solver = Control(spec.solver.model_dump(exclude_defaults=True))
    return [replace(finish + solver, baseline=finish is finishes[0]) for finish in finishes]


def _sets(spec: StudySpec) -> list[Control]:
    """The box, then budgets and then ellipsoids, each from large to small."""
    sets = {
        name: dict(spec.uncertainty[name]) for name in sorted(spec.uncertainty, key=natural_order)
    }

    def size(name: str) -> tuple[float, ...]:
        return tuple(
            -math.inf if limit is None else 1 / (1 + limit)
            for limit in reversed(sets[name].values())
        )

    names = sorted(sets, key=size)
    return [
        Control({}, (f"set {name}",), {"uncertainty": name}, name == names[0], {"set": sets[name]})
        for name in names
    ] or [Control()]


def _records(spec: StudySpec, chain: Chain) -> list[Control]:
    """From the most accurate to the least."""
    by_name = {}
    for name in sorted(spec.records, key=natural_order):
        given = spec.records[name]
        with at("records", name):
            check_nodes(chain, given.nodes)
        common = given.model_dump(exclude={"nodes"})
        own = {
            node: records.model_dump(exclude_unset=True) for node, records in given.nodes.items()
        }
        by_name[name] = {node: common | own.get(node, {}) for node in chain.names}

    def fault(name: str) -> tuple[float, float]:
        nodes = by_name[name].values()
        return sum(node["delay"] for node in nodes), sum(
            node["error"] / node["scale"] for node in nodes
        )

    names = sorted(by_name, key=fault)
    return [
        Control(
            {}, (f"records {name}",), {"records": name}, first, {"records": by_name[name]}, first
        )
        for name in names
        for first in [name == names[0]]
    ] or [Control()]
