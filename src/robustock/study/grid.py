"""From a study's axes to its plan."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

from robustock import limits
from robustock.chain.file import describe_chain, natural_order
from robustock.chain.network import Chain
from robustock.chain.uncertainty import Uncertainty
from robustock.errors import Invalid, at
from robustock.policies.alpha import alpha_bounds
from robustock.policies.settings import METHODS
from robustock.simulation.distributions import resolve
from robustock.study.naming import fingerprint, result_name
from robustock.study.plan import Entries, Plan
from robustock.study.ranges import apply_range
from robustock.study.schema import StudySpec
from robustock.study.wording import describe_distribution, describe_range


def make_plan(spec: StudySpec, chain: Chain) -> Plan:
    """The order of keys and list entries in the study changes nothing here."""
    if set(spec.results) & set("{}"):
        raise Invalid("Snakemake cannot use a folder with { or } in its name", "results")
    controls = list(_controls(spec, chain))
    _check_size(len(controls) * len(spec.normal_ranges), len(spec.distributions))
    chains: Entries = {}

    def keep(variant: Chain) -> str:
        description = describe_chain(variant)
        key = result_name([], description)
        chains[key] = description
        return key

    base = keep(chain)
    ranges = _ranges(spec, chain)
    policies: Entries = {}
    for range_name, ranged in ranges.items():
        key = keep(ranged)
        for control in controls:
            labels = {"normal_range": range_name, **control["labels"]}
            words = [control["settings"]["method"], range_name, *control["words"]]
            name = result_name(words, key, control["settings"], labels, fingerprint("solve"))
            policies[name] = {
                "rank": len(policies),
                "chain": key,
                "settings": control["settings"],
                "labels": labels,
                "control": control["title"],
                "baseline": control["baseline"],
            }

    scenarios, utopians = _scenarios(spec, chain, base)
    about = {
        "chain": base,
        "seed": spec.seed,
        "replications": spec.replications,
        "ranges": [[name, describe_range(ranged)] for name, ranged in ranges.items()],
    }
    return Plan(spec.results, chains, policies, scenarios, utopians, about)


def _check_size(variants: int, distributions: int) -> None:
    if variants > limits.VARIANTS or variants * distributions > limits.SIMULATIONS:
        raise Invalid(
            f"the grid has {variants:,} variants and {variants * distributions:,} simulations; "
            f"the limits are {limits.VARIANTS:,} and {limits.SIMULATIONS:,}"
        )


def _ranges(spec: StudySpec, chain: Chain) -> dict[str, Chain]:
    """Narrowest first."""
    ranges = {}
    for name, overrides in spec.normal_ranges.items():
        with at("normal_ranges", name):
            ranges[name] = apply_range(chain, overrides)

    def width(name: str) -> tuple[float, Any]:
        return float(Uncertainty(ranges[name]).radius.sum()), natural_order(name)

    return {name: ranges[name] for name in sorted(ranges, key=width)}


def _alphas(spec: StudySpec, chain: Chain) -> list[tuple[str, Any]]:
    """Numbers from small to large, then the others by name."""
    if not spec.alphas:
        raise Invalid("the method grc needs alphas, such as [5, 3, 2, 1]", "methods")
    uncertainty = Uncertainty(chain)
    for key, alpha in spec.alphas.values():
        with at("alphas", key):
            alpha_bounds(alpha, uncertainty)

    def size(entry: tuple[str, Any]) -> tuple[float, Any]:
        return entry[1] if isinstance(entry[1], float) else math.inf, natural_order(entry[0])

    return sorted(((label, alpha) for label, (_, alpha) in spec.alphas.items()), key=size)


def _controls(spec: StudySpec, chain: Chain) -> Iterator[dict[str, Any]]:
    """The ways to order that are tried in each normal range, from rigid to adaptive."""
    methods = spec.methods or {"rc", "aarc"} | ({"grc"} if spec.alphas else set())
    slacks = sorted(set(spec.slack))
    if True not in spec.refine and any(slacks):
        raise Invalid("slack is spent by the refinement, which is switched off", "slack")
    finishes = [(True, slack) for slack in slacks if True in spec.refine]
    finishes += [(False, 0.0)] * (False in spec.refine)
    for method in (method for method in METHODS if method in methods):
        alphas: list[tuple[Any, Any]] = _alphas(spec, chain) if method == "grc" else [(None, None)]
        for (label, alpha), (refine, slack) in itertools.product(alphas, finishes):
            words = [f"alpha {label}"] if label else []
            words += [f"slack {100 * slack:.6g}%"] if slack else [] if refine else ["unrefined"]
            choices = {"method": method, "alpha": alpha, "refine": refine, "slack": slack}
            yield {
                "settings": spec.solver.model_dump() | choices,
                "labels": {"alpha": label} if label else {},
                "words": words,
                "title": f"{METHODS[method]} {', '.join(words)}".strip(),
                "baseline": (refine, slack) == finishes[0],
            }


def _scenarios(spec: StudySpec, chain: Chain, chain_key: str) -> tuple[Entries, Entries]:
    scenarios: Entries = {}
    utopians: Entries = {}
    for label in sorted(spec.distributions, key=natural_order):
        with at("distributions", label):
            distribution = resolve(spec.distributions[label], chain)
        draws = {"distribution": distribution, "runs": spec.replications, "seed": spec.seed}
        utopian = result_name([label], draws, chain_key, fingerprint("simulate"))
        utopians[utopian] = {"chain": chain_key, "draws": draws}
        scenarios[result_name([label], utopian)] = {
            "rank": len(scenarios),
            "label": label,
            "description": describe_distribution(distribution),
            "utopian": utopian,
        }
    return scenarios, utopians
