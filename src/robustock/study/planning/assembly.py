"""This module puts a study's instances together into its plan."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from robustock.errors import Invalid, at
from robustock.files.storage import digest
from robustock.forecast.panel import Panel
from robustock.study.columns import SUMMARY
from robustock.study.plan import Instance, Plan
from robustock.study.planning.backtest import plan_backtest
from robustock.study.planning.explain import plan_explanations
from robustock.study.planning.grid import Grid
from robustock.study.planning.instances import Candidate
from robustock.study.planning.naming import code, result_name
from robustock.study.planning.schema import StudySpec
from robustock.study.planning.wording import describe_range, in_instances
from robustock.study.tasks import OwnRule
from robustock.workflow.tasks import Spelled


def make_plan(
    spec: StudySpec, candidates: Iterable[Candidate], rules: dict[str, OwnRule], warnings: list[str]
) -> Plan:
    """The order of keys and list entries in the study changes nothing here."""
    if set(spec.results) & set("{}"):
        raise Invalid("Snakemake cannot use a folder with { or } in its name", "results")
    if taken := min(spec.factors.keys() & SUMMARY.keys(), default=None):
        cause = "the summary has a column of this name; name the factor and its levels yourself"
        raise Invalid(cause, "factors", taken)
    instances, chains, warned_in = [], dict[str, Spelled](), defaultdict(list)
    conversions = dict[str, None]()
    for candidate in candidates:
        conversions |= dict.fromkeys(candidate.sourced.conversions)
        try:
            grid = Grid(spec, candidate.sourced.fit(), rules)
            instances.append(_instance(candidate, grid))
        except Invalid as error:
            if candidate.title and error.path:
                error.cause += f" (in the instance {candidate.title})"
            raise
        chains |= grid.chains
        for text in dict.fromkeys(grid.warnings):
            warned_in[text].append(candidate.title)
    sourced = candidate.sourced
    with at("backtest"):
        backtest = plan_backtest(spec, sourced, instances[0].variants, rules)
    plan = Plan(
        results=str(Path(spec.results).expanduser()),
        title=spec.report.title,
        formats=sorted(set(spec.report.formats)),
        chains=chains,
        rules=rules,
        factors={factor: list(levels) for factor, levels in spec.factors.items()},
        instances=instances,
        panel=Panel() if spec.has_instances else sourced.panel,
        backtest=backtest,
        bullwhip=sorted(set(spec.report.bullwhip)),
        ceiling_weight=getattr(spec, spec.range_method.name).ceiling_weight,
        notes=[*sorted(conversions), *([] if spec.has_instances else sourced.notes)],
        warnings=[*warnings, *_idle_factors(instances), *in_instances(warned_in, len(instances))],
        batch_size=None,
    )
    # A rule's text is left out, since its digest stands for all but its comments.
    spelled = replace(plan, rules={}).spelled()
    return replace(plan, name=result_name([], spelled, code("report")), batch_size=spec.batch_size)


def _instance(candidate: Candidate, grid: Grid) -> Instance:
    spec, variants = grid.spec, list(grid.variants())
    searches, trees = plan_explanations(spec, grid.chain, variants)
    if spec.explain.lower_bound and grid.shortage != "borrow":
        grid.warnings.append("there is no lower bound, since it needs borrowing")
    # The search for worst paths can take longer than all simulations, so a sweep must ask for it.
    is_searched = spec.explain.worst_case or not spec.has_instances
    return Instance(
        name=candidate.name,
        levels=candidate.levels,
        title=candidate.title,
        own_chain=grid.own_chain,
        ranges={
            name: "a width chosen in training" if spec.is_auto(name) else describe_range(chain)
            for name, chain in grid.ranges.items()
        },
        variants=variants,
        scenarios=list(grid.scenarios()),
        stresses=[grid.stress(variant) for variant in variants if is_searched],
        searches=searches,
        trees=trees,
    )


def _idle_factors(instances: list[Instance]) -> Iterator[str]:
    """Yield a warning for each factor at whose levels the same is solved and simulated."""
    contents = [
        digest([[v.chain for v in each.variants], [s.utopian.distribution for s in each.scenarios]])
        for each in instances
    ]
    for factor in instances[0].levels:
        if len({each.levels[factor] for each in instances}) == 1:
            continue
        chains: dict[str, dict[tuple[str, ...], set[str]]] = defaultdict(lambda: defaultdict(set))
        for each, content in zip(instances, contents, strict=True):
            others = tuple(level for key, level in each.levels.items() if key != factor)
            chains[each.name][others].add(content)
        for name, groups in chains.items():
            if all(len(group) == 1 for group in groups.values()):
                where = f"the chain {name}" if len(chains) > 1 else "the chain"
                yield (
                    f"factors.{factor}: changes nothing in {where}; a node's own key overrides "
                    "defaults, and the study's ranges, distributions, uncertainty and records "
                    "override the chain"
                )
