"""From a study's axes to its plan."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from robustock import limits
from robustock.chain.doubts import doubts
from robustock.chain.file import describe_chain, natural_order
from robustock.chain.network import Chain
from robustock.chain.shortage import check_plannable
from robustock.chain.uncertainty import Uncertainty
from robustock.errors import InputError, Invalid, at, unknown
from robustock.files.storage import to_json
from robustock.forecast.sources import SourcedChain
from robustock.methods.method import Method
from robustock.methods.registry import method_named
from robustock.simulation.distributions import Distribution, doubt_distribution, resolve
from robustock.study.plan import Plan
from robustock.study.planning import effort
from robustock.study.planning.axes import Choice, choices
from robustock.study.planning.backtest import plan_backtest
from robustock.study.planning.explain import plan_explanations
from robustock.study.planning.naming import code, result_name
from robustock.study.planning.ranges import apply_changes, normal_ranges
from robustock.study.planning.schema import StudySpec
from robustock.study.planning.wording import describe_distribution, describe_range
from robustock.study.tasks import (
    AutoRange,
    Axes,
    Ladder,
    Scenario,
    Stress,
    Utopian,
    Variant,
)
from robustock.workflow.tasks import Effort, Spelled


def make_plan(spec: StudySpec, sourced: SourcedChain, warnings: list[str]) -> Plan:
    """The order of keys and list entries in the study changes nothing here."""
    if set(spec.results) & set("{}"):
        raise Invalid("Snakemake cannot use a folder with { or } in its name", "results")
    grid = _Grid(spec, sourced.fit())
    variants = list(grid.variants())
    searches, trees = plan_explanations(spec, grid.chain, variants)
    if spec.explain.lower_bound and grid.shortage != "borrow":
        grid.warnings.append("there is no lower bound, since it needs borrowing")
    with at("backtest"):
        backtest = plan_backtest(spec, sourced, variants)
    plan = Plan(
        results=str(Path(spec.results).expanduser()),
        title=spec.report.title,
        formats=sorted(set(spec.report.formats)),
        chains=grid.chains,
        own_chain=grid.own_chain,
        ranges={
            name: "a width chosen in training" if spec.is_auto(name) else describe_range(chain)
            for name, chain in grid.ranges.items()
        },
        variants=variants,
        scenarios=list(grid.scenarios()),
        stresses=[grid.stress(variant) for variant in variants],
        searches=searches,
        trees=trees,
        panel=sourced.panel,
        backtest=backtest,
        bullwhip=sorted(set(spec.report.bullwhip)),
        ceiling_weight=getattr(spec, spec.range_method.name).ceiling_weight,
        notes=sourced.notes,
        warnings=[*warnings, *dict.fromkeys(grid.warnings)],
        batch_size=None,
    )
    name = result_name([], plan.spelled(), code("report"))
    return replace(plan, name=name, batch_size=spec.batch_size)


def _assumptions(chain: Chain) -> str:
    """All that a tuned rule takes from a range. Ranges that agree in it share one such rule."""
    uncertainty = Uncertainty(chain)
    means = np.ravel([demand.expected for demand in chain.demands.values()])
    values = (*uncertainty.centre[~uncertainty.is_demand], *means, *uncertainty.std)
    return " ".join(f"{value:.9g}" for value in values)


def _check_size(variants: int, scenarios: int) -> None:
    if variants > limits.VARIANTS or variants * scenarios > limits.SIMULATIONS:
        raise Invalid(
            f"the grid has {variants:,} variants and {variants * scenarios:,} simulations; "
            f"the limits are {limits.VARIANTS:,} and {limits.SIMULATIONS:,}"
        )


class _Grid:
    def __init__(self, spec: StudySpec, chain: Chain) -> None:
        self.spec, self.chain = spec, chain
        self.chains: dict[str, Spelled] = {}
        self.own_chain = self._keep(chain)
        self.warnings = list(chain.warnings)
        self.distributions: dict[str, Distribution] = {}
        for label in sorted(spec.distributions, key=natural_order):
            with at("distributions", label):
                self.distributions[label] = resolve(spec.distributions[label], chain)
            if doubt := doubt_distribution(spec.distributions[label], chain):
                self.warnings.append(f"distributions.{label}: {doubt}")
        for index, label in enumerate(spec.report.bullwhip):
            if label not in self.distributions:
                cause = unknown("distribution", label, self.distributions)
                raise Invalid(cause, "report", "bullwhip", index)
        self.ranges = normal_ranges(spec.normal_ranges, chain)
        self.shortage = spec.shortage_modes[0]
        self.warnings += doubts(chain, self.shortage)
        self._prepared: dict[tuple[str, str, str], tuple[str, Effort]] = {}

    def _keep(self, chain: Chain) -> str:
        description = describe_chain(chain)
        key = result_name([], description)
        self.chains[key] = description
        return key

    def variants(self) -> Iterator[Variant]:
        spec = self.spec
        widest = {_assumptions(chain): name for name, chain in self.ranges.items()}.values()
        for name, chain in self.ranges.items():
            tried = [
                (method, choice)
                for method in spec.chosen_methods
                if method.uses_range or name in widest
                for choice in choices(spec, method, chain, name, self.distributions)
            ]
            scenarios = len(self.distributions) * len(set(spec.shortage))
            _check_size(len(tried) * len(self.ranges), scenarios)
            yield from (self._variant(method, choice) for method, choice in tried)

    def _variant(self, method: Method, choice: Choice) -> Variant:
        choice += self._planned_for(method, choice)
        common = dict(choice.axes)
        axes = Axes(options={key: common.pop(key) for key in method.axes}, **common)
        search = None
        if method.uses_range and self.spec.is_auto(axes.normal_range):
            search = self._auto_range(choice, axes.normal_range)
        chain, solving = self._prepare(method, choice, axes.normal_range)
        if search:
            # Under a key of its own, since it shares no work or bound with the chain's own range.
            stated, chain = self.chains[chain], result_name([], chain, search.name)
            self.chains[chain] = stated
            solving = effort.solving(0) if search.settings == choice.settings else solving
        ladder = self._ladder(chain, choice, solving, search) if axes.alpha_step else None
        words = [
            method.name,
            axes.normal_range,
            *list(choice.words.values())[1:],
            axes.tuned_for or "",
        ]
        causes = chain, choice.settings, choice.axes, ladder and ladder.name
        return Variant(
            name=result_name(words, causes, code("solve", method.name)),
            effort=solving,
            simulating=self._simulating(method, self.spec.replications),
            chain=chain,
            method=method.name,
            ladder=ladder,
            auto_range=search,
            settings=choice.settings,
            changes=choice.changes,
            axes=axes,
            words=choice.words,
            baseline=choice.baseline,
            comparable=choice.comparable,
        )

    def _auto_range(self, choice: Choice, name: str) -> AutoRange:
        """A guarded variant has a search of its own. Others take that of the plainest one."""
        guarded = self.spec.range_method
        if "normal_range" not in choice.settings:
            own = choices(self.spec, guarded, self.ranges[name], name, self.distributions)
            plainest = next(each for each in own if "alphas" not in each.settings)
            settings = dict(plainest.settings)
            if plainest.axes.get("tuned_for"):
                del settings["train_on"]
            changes = {key: value for key, value in choice.changes.items() if key == "set"}
            choice = Choice({"normal_range": name}, settings=settings, changes=changes)
            choice += self._planned_for(guarded, choice)
        try:
            chain, solving = self._prepare(guarded, choice, name)
        except InputError as error:
            cause = f"auto is chosen by a guarded policy, but {getattr(error, 'cause', error)}"
            raise Invalid(cause, "normal_ranges", name) from None
        steps = self.spec.alpha_steps * choice.tries_ladder
        alphas = max(len(choice.settings.get("alphas", [])) + steps, 1)
        causes = chain, choice.settings, steps, code("choose_range", guarded.name)
        return AutoRange(
            name=result_name([name], causes),
            effort=effort.repeated(solving, 7 * alphas),
            chain=chain,
            settings=choice.settings,
            alpha_steps=steps,
        )

    def _planned_for(self, method: Method, choice: Choice) -> Choice:
        """The study's mode. A variant that cannot be planned for it is still simulated in it."""
        if self.shortage == "borrow":
            return Choice()
        try:
            method.check_shortage(self.shortage)
            if method.has_certificate:
                chain = apply_changes(self.ranges[choice.axes["normal_range"]], choice.changes)
                check_plannable(chain, self.shortage)
        except Invalid as error:
            self.warnings.append(
                f"{error.cause}; so {method.title} is planned as if it could borrow"
            )
            return Choice()
        return Choice(settings={"shortage": self.shortage})

    def _simulating(self, method: Method, runs: int) -> Effort:
        return effort.repeated(effort.simulating(self.chain, runs), method.playing_effort)

    def stress(self, variant: Variant) -> Stress:
        causes = variant.name, self.own_chain, self.shortage, code("stress")
        return Stress(
            name=result_name([variant.title()], causes),
            effort=self._simulating(method_named(variant.method), 10_000),
            variant=variant,
            shortage=self.shortage,
        )

    def _prepare(self, method: Method, choice: Choice, normal_range: str) -> tuple[str, Effort]:
        """The chain's key and the effort of a solve. Variants on one chain share both."""
        key = method.name, normal_range, to_json([choice.changes, "alpha" in choice.words])
        if key not in self._prepared:
            chain = apply_changes(self.ranges[normal_range], choice.changes)
            # A ladder's alphas are not known yet, and any alpha has the same size.
            alpha = {"alpha": 1} if "alpha" in choice.words else {}
            settings = method.parse_settings(choice.settings | alpha)
            with at(method.name):
                method.check(chain, settings)
            try:
                size = method.size(chain, settings)
            except InputError as error:
                raise Invalid(str(error), "chain") from None
            self._prepared[key] = self._keep(chain), effort.solving(size)
        return self._prepared[key]

    def _ladder(
        self, chain: str, choice: Choice, solving: Effort, search: AutoRange | None
    ) -> Ladder:
        solver, steps = self.spec.solver.model_dump(exclude_defaults=True), self.spec.alpha_steps
        solver |= {key: value for key, value in choice.settings.items() if key == "shortage"}
        name = result_name([choice.axes["normal_range"]], chain, solver, steps, code("calibrate"))
        return Ladder(
            name=name,
            effort=effort.repeated(solving, 10),
            chain=chain,
            solver=solver,
            steps=steps,
            auto_range=search,
        )

    def scenarios(self) -> Iterator[Scenario]:
        runs, seed = self.spec.replications, self.spec.seed
        by_node = any(method.is_local for method in self.spec.chosen_methods)
        modes = self.spec.shortage_modes
        for (label, distribution), mode in itertools.product(self.distributions.items(), modes):
            causes = distribution, runs, seed, self.own_chain, code("simulate")
            utopian = Utopian(
                name=result_name([label, mode], causes),
                effort=effort.repeated(effort.simulating(self.chain, runs), 8),
                distribution=distribution,
                runs=runs,
                seed=seed,
                shortage=mode,
            )
            yield Scenario(
                name=result_name([label, mode], utopian.name, by_node),
                label=label,
                description=describe_distribution(distribution),
                utopian=utopian,
                shortage=mode,
                by_node=by_node,
                comparable=mode == modes[0],
            )
