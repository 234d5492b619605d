"""This module turns a study's axes into the tasks of one instance.

Ranges with the same means and deviations share one tuned rule, which is listed under the widest.
`mpc`, `optimal` and an unguarded own rule are tried once, in the widest range.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from robustock import limits
from robustock.chain.file import describe_chain, natural_order
from robustock.chain.linear import check_salvage
from robustock.chain.network import Chain
from robustock.chain.shortage import check_plannable
from robustock.chain.uncertainty import Uncertainty
from robustock.chain.warnings import chain_warnings
from robustock.errors import InputError, Invalid, at, unknown
from robustock.files.storage import to_json
from robustock.methods.method import Method
from robustock.methods.registry import method_named
from robustock.simulation.distributions import (
    Distribution,
    distribution_warning,
    path_count,
    resolve,
)
from robustock.study.planning import effort
from robustock.study.planning.axes import Choice, axes_of, combinations
from robustock.study.planning.instances import instance_count
from robustock.study.planning.naming import code, result_name
from robustock.study.planning.ranges import apply_changes, normal_ranges
from robustock.study.planning.schema import StudySpec
from robustock.study.planning.wording import describe_distribution
from robustock.study.tasks import (
    AutoRange,
    Axes,
    Ladder,
    OwnRule,
    Scenario,
    Stress,
    Utopian,
    Variant,
)
from robustock.workflow.tasks import Effort, Spelled


def _assumptions(chain: Chain) -> str:
    """Return all that a tuned rule takes from a range.

    Ranges that agree in it share one such rule.
    """
    uncertainty = Uncertainty(chain)
    means = np.ravel([demand.expected for demand in chain.demands.values()])
    values = (*uncertainty.centre[~uncertainty.is_demand], *means, *uncertainty.std)
    return " ".join(f"{value:.9g}" for value in values)


def _check_size(instances: int, variants: int, simulations: int) -> None:
    """The last two arguments are those of one instance."""
    variants, simulations = instances * variants, instances * simulations
    if variants > limits.VARIANTS or simulations > limits.SIMULATIONS:
        of = f"{instances:,} instances, " if instances > 1 else ""
        raise Invalid(
            f"the grid has {of}{variants:,} variants and {simulations:,} simulations; the limits "
            f"are {limits.VARIANTS:,} variants and {limits.SIMULATIONS:,} simulations"
        )


class Grid:
    def __init__(self, spec: StudySpec, chain: Chain, rules: dict[str, OwnRule]) -> None:
        self.spec, self.chain, self.rules = spec, chain, rules
        self.chains: dict[str, Spelled] = {}
        self.own_chain = self._keep(chain)
        self.warnings = list(chain.warnings)
        self.distributions: dict[str, Distribution] = {}
        for label in sorted(spec.distributions, key=natural_order):
            with at("distributions", label):
                self.distributions[label] = resolve(spec.distributions[label], chain)
            if warning := distribution_warning(spec.distributions[label], chain):
                self.warnings.append(f"distributions.{label}: {warning}")
        for index, label in enumerate(spec.report.bullwhip):
            if label not in self.distributions:
                cause = unknown("distribution", label, self.distributions)
                raise Invalid(cause, "report", "bullwhip", index)
        self.ranges = normal_ranges(spec.normal_ranges, chain)
        self.shortage = spec.shortage_modes[0]
        self.warnings += chain_warnings(chain, self.shortage)
        self._prepared: dict[tuple[str, str, str], tuple[str, Effort]] = {}

    def _keep(self, chain: Chain) -> str:
        description = describe_chain(chain)
        key = result_name([], description)
        self.chains[key] = description
        return key

    def variants(self) -> Iterator[Variant]:
        """The grid is counted before it is spelled out, as if all instances were alike."""
        spec = self.spec
        widest = {_assumptions(chain): name for name, chain in self.ranges.items()}.values()
        grids = [
            (method, axes_of(spec, method, chain, name, self.distributions))
            for name, chain in self.ranges.items()
            for method in spec.chosen_methods
            if method.uses_range or name in (list(self.ranges)[-1:] if method.is_single else widest)
        ]
        variants = simulations = 0
        for _, axes in grids:
            count = math.prod(map(len, axes))
            is_tuned = any(axis[0].axes.get("tuned_for") for axis in axes if axis)
            variants += count
            simulations += count * (1 if is_tuned else len(self.distributions))
        _check_size(instance_count(spec), variants, simulations * len(spec.shortage_modes))
        for method, axes in grids:
            yield from (self._variant(method, choice) for choice in combinations(axes))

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
        own_rule = None if method.is_listed else method.title
        trained_on = None if method.is_optimum else choice.settings.get("train_on")
        if trained_on and path_count(trained_on):
            self.warnings.append(
                f"{method.title} is trained on paths that also judge it, which flatters it there"
            )
        words = [
            own_rule or method.name,
            axes.normal_range,
            *list(choice.words.values())[1:],
            axes.tuned_for or "",
        ]
        function = own_rule and (self.rules[own_rule].digest, code("own_rules"))
        causes = chain, choice.settings, choice.axes, ladder and ladder.name, function
        return Variant(
            name=result_name(words, causes, code("solve", method.name)),
            effort=solving,
            simulating=self._simulating(method, self.spec.replications),
            chain=chain,
            method=method.name,
            own_rule=own_rule,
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
            own = combinations(
                axes_of(self.spec, guarded, self.ranges[name], name, self.distributions)
            )
            plainest = next(each for each in own if "alphas" not in each.settings)
            settings = dict(plainest.settings)
            if plainest.axes.get("tuned_for"):
                del settings["train_on"]
            changes = {key: value for key, value in choice.changes.items() if key == "set"}
            choice = Choice({"normal_range": name}, settings=settings, changes=changes)
            choice += self._planned_for(guarded, choice)
        try:
            guarded.check_terms(self.chain)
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
        """Return the study's mode if the variant can be planned for it.

        It is simulated in it either way.
        """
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
            chain=self.own_chain,
            variant=variant,
            shortage=self.shortage,
        )

    def _prepare(self, method: Method, choice: Choice, normal_range: str) -> tuple[str, Effort]:
        """Return the chain's key and the effort of a solve. Variants on one chain share both."""
        key = method.name, normal_range, to_json([choice.changes, "alpha" in choice.words])
        if key not in self._prepared:
            chain = apply_changes(self.ranges[normal_range], choice.changes)
            # A ladder's alphas are not known yet, and any alpha has the same size.
            alpha = {"alpha": 1} if "alpha" in choice.words else {}
            settings = method.parse_settings(choice.settings | alpha)
            with at("chains" if self.spec.chains else "chain"):
                check_salvage(chain, may_borrow=settings.shortage == "borrow")
            with at(method.name):
                method.check(chain, settings)
            try:
                size = method.size(chain, settings)
            except InputError as error:
                raise Invalid(str(error), "chains" if self.spec.chains else "chain") from None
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
        by_node = any(method.is_local for method in self.spec.chosen_methods)
        modes = self.spec.shortage_modes
        for (label, distribution), mode in itertools.product(self.distributions.items(), modes):
            runs, seed = path_count(distribution) or self.spec.replications, self.spec.seed
            causes = distribution, runs, seed, self.own_chain, code("simulate")
            utopian = Utopian(
                name=result_name([label, mode], causes),
                effort=effort.repeated(effort.simulating(self.chain, runs), 8),
                chain=self.own_chain,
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
