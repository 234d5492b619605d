"""From a study's axes to its plan."""

import itertools
from pathlib import Path
from typing import Any, get_args

from robustock import limits
from robustock.chain.file import describe_chain, natural_order
from robustock.chain.network import Chain
from robustock.chain.uncertainty import Uncertainty
from robustock.errors import Invalid, at, unknown
from robustock.files.storage import to_json
from robustock.forecast.sources import SourcedChain
from robustock.policies.settings import LOCAL, ROBUST
from robustock.simulation.distributions import Distribution, resolve
from robustock.simulation.shipping import Shortage
from robustock.study.backtest_plan import plan_backtest
from robustock.study.controls import Control, controls
from robustock.study.naming import fingerprint, result_name
from robustock.study.plan import Entries, Plan
from robustock.study.ranges import apply_changes, normal_ranges
from robustock.study.resources import batch_size, program_size
from robustock.study.schema import StudySpec
from robustock.study.wording import describe_distribution, describe_range


def make_plan(spec: StudySpec, sourced: SourcedChain) -> Plan:
    """The order of keys and list entries in the study changes nothing here."""
    if set(spec.results) & set("{}"):
        raise Invalid("Snakemake cannot use a folder with { or } in its name", "results")
    chain, distributions = sourced.fit(), {}
    for label in sorted(spec.distributions, key=natural_order):
        with at("distributions", label):
            distributions[label] = resolve(spec.distributions[label], chain)
    for index, label in enumerate(spec.report.bullwhip):
        if label not in distributions:
            raise Invalid(
                unknown("distribution", label, distributions), "report", "bullwhip", index
            )

    grid, ranges = _Grid(spec, chain), normal_ranges(spec, chain)
    titles = []
    widest = {_assumptions(ranged): name for name, ranged in ranges.items()}
    for name, ranged in ranges.items():
        tried = list(controls(spec, ranged, name, distributions))
        if widest[_assumptions(ranged)] != name:
            tried = [control for control in tried if control.settings["method"] in ROBUST + LOCAL]
        _check_size(len(tried) * len(ranges), len(distributions) * len(set(spec.shortage)))
        grid.add_policies(ranged, name, tried)
        titles.append([control.title for control in tried])
    for label, distribution in distributions.items():
        grid.add_scenario(label, distribution)
    grid.add_explanations()

    about = {
        "chain": grid.base,
        "title": spec.report.title,
        # A fitted alpha may be asked for in only some ranges.
        "controls": list(dict.fromkeys(itertools.chain(*sorted(titles, key=lambda t: -len(t))))),
        "bullwhip": sorted(set(spec.report.bullwhip)),
        "recommended": str(Path(spec.results, "recommended.parquet")),
        "notes": sourced.notes,
        "seed": spec.seed,
        "replications": spec.replications,
        "ranges": [[name, describe_range(ranged)] for name, ranged in ranges.items()],
    }
    size = spec.batch_size or batch_size(grid.policies, len(grid.scenarios), spec.replications)
    with at("backtest"):
        origins, trials = plan_backtest(spec, sourced, grid.policies)
    return Plan(
        results=str(Path(spec.results).expanduser()),
        chains=grid.chains,
        policies=grid.policies,
        scenarios=grid.scenarios,
        utopians=grid.utopians,
        ladders=grid.ladders,
        worst_cases=grid.worst_cases,
        lower_bounds=grid.lower_bounds,
        origins=origins,
        trials=trials,
        about=about,
        batch_size=size,
    )


def _assumptions(chain: Chain) -> str:
    """All that a tuned rule takes from a range. Ranges that agree in it share one such rule."""
    uncertainty = Uncertainty(chain)
    return " ".join(f"{value:.9g}" for value in (*uncertainty.centre, *uncertainty.std))


def _check_size(variants: int, distributions: int) -> None:
    if variants > limits.VARIANTS or variants * distributions > limits.SIMULATIONS:
        raise Invalid(
            f"the grid has {variants:,} variants and {variants * distributions:,} simulations; "
            f"the limits are {limits.VARIANTS:,} and {limits.SIMULATIONS:,}"
        )


class _Grid:
    def __init__(self, spec: StudySpec, chain: Chain) -> None:
        self.spec = spec
        self.chains: Entries = {}
        self.policies: Entries = {}
        self.scenarios: Entries = {}
        self.utopians: Entries = {}
        self.ladders: Entries = {}
        self.worst_cases: Entries = {}
        self.lower_bounds: Entries = {}
        self._sizes: dict[tuple[str, str], int] = {}
        self.base = self._keep(chain)

    def _keep(self, chain: Chain) -> str:
        description = describe_chain(chain)
        key = result_name([], description)
        self.chains[key] = description
        return key

    def add_policies(self, ranged: Chain, normal_range: str, tried: list[Control]) -> None:
        variants: dict[str, tuple[str, Chain]] = {}
        for control in tried:
            if (changes := to_json(control.changes)) not in variants:
                changed = apply_changes(ranged, control.changes)
                variants[changes] = self._keep(changed), changed
            key, chain = variants[changes]
            method = control.settings["method"]
            entry: dict[str, Any] = {
                "chain": key,
                "settings": control.settings,
                "labels": {"normal_range": normal_range, **control.labels},
                "only": control.only,
                "ladder": None if control.step is None else self._ladder(key, normal_range),
                "step": control.step,
            }
            words = [method, normal_range, *control.words, control.only or ""]
            name = result_name(words, entry, fingerprint("solve" if method in ROBUST else "tune"))
            if (key, method) not in self._sizes:
                self._sizes[key, method] = program_size(chain, method, self.spec.solver)
            self.policies[name] = entry | {
                "rank": len(self.policies),
                "control": control.title,
                "baseline": control.baseline,
                "comparable": control.comparable,
                "changes": control.changes,
                "size": self._sizes[key, method],
                "cells": chain.horizon * (len(chain.nodes) + len(chain.lanes)),
            }

    def add_explanations(self) -> None:
        """A lower bound serves all policies of a chain, and grows from its most adaptive one."""
        options, seeds = self.spec.explain, dict[str, str]()
        for method in reversed(ROBUST):
            for policy, entry in self.policies.items():
                is_seed = options.lower_bound and entry["chain"] not in seeds
                if entry["settings"]["method"] == method and (options.worst_case or is_seed):
                    search = {"policy": policy, "time_limit": options.time_limit}
                    name = result_name([entry["control"]], search, fingerprint("explain"))
                    self.worst_cases[name] = search
                    if is_seed:
                        seeds[entry["chain"]] = name
        for chain, seed in seeds.items():
            tree = {
                "chain": chain,
                "seed": seed,
                "paths": options.paths,
                "time_limit": options.time_limit,
            }
            self.lower_bounds[result_name([], tree)] = tree

    def _ladder(self, chain: str, normal_range: str) -> str:
        settings = self.spec.solver.model_dump(exclude_defaults=True)
        entry = {"chain": chain, "settings": settings, "steps": self.spec.alpha_steps}
        name = result_name([normal_range], entry, fingerprint("solve"))
        self.ladders[name] = entry
        return name

    def add_scenario(self, label: str, distribution: Distribution) -> None:
        draws = {
            "distribution": distribution,
            "runs": self.spec.replications,
            "seed": self.spec.seed,
        }
        utopian = result_name([label], draws, self.base, fingerprint("simulate"))
        self.utopians[utopian] = {"chain": self.base, "draws": draws}
        by_node = bool(set(LOCAL) & set(self.spec.methods or ()))
        modes = [mode for mode in get_args(Shortage) if mode in self.spec.shortage]
        for mode in modes:
            entry = {"utopian": utopian, "by_node": by_node, "shortage": mode}
            self.scenarios[result_name([label, mode], entry)] = entry | {
                "rank": len(self.scenarios),
                "label": label,
                "comparable": mode == modes[0],
                "description": describe_distribution(distribution),
            }
