"""This module builds the origins and trials of a study's backtest."""

from dataclasses import asdict

from robustock.backtest.origins import rolling_splits
from robustock.chain.file import describe_chain
from robustock.errors import Invalid
from robustock.forecast.sources import SourcedChain
from robustock.methods.registry import method_named
from robustock.study.plan import Backtest
from robustock.study.planning.effort import repeated
from robustock.study.planning.naming import code, result_name
from robustock.study.planning.schema import StudySpec
from robustock.study.tasks import Origin, OwnRule, Trial, Variant
from robustock.workflow.tasks import Effort


def plan_backtest(
    spec: StudySpec, sourced: SourcedChain, variants: list[Variant], rules: dict[str, OwnRule]
) -> Backtest | None:
    if spec.backtest is None:
        return None
    chain, panel, options = sourced.template, sourced.panel, spec.backtest
    if not panel.sales or len(panel.sales) < len(chain.demands):
        raise Invalid("a backtest needs a history at every node that has demand")
    for name, given in spec.normal_ranges.items():
        if any(intervals.demand for intervals in (given, *given.nodes.values())):
            raise Invalid(
                f"the range {name} fixes demand, which each origin must forecast; use width"
            )

    template, origins, actual = describe_chain(chain), [], {}
    counts = options.early_origins, options.later_origins, options.step
    for split in rolling_splits(sourced.shared_periods, chain.horizon, *counts):
        back, date = split.held_back, panel.dates[-split.held_back]
        name = result_name([date], template, asdict(panel.before(back)), code("backtest"))
        effort = Effort(0.3 + 0.003 * (len(panel.sales) + len(panel.lenders)), 200)
        origins.append(
            Origin(name=name, effort=effort, date=date, early=split.early, held_back=back)
        )
        actual[name] = panel.after(back, chain.horizon)

    trials, history, shortage = [], result_name([], actual), spec.shortage_modes[0]
    for variant in (variant for variant in variants if variant.comparable):
        method, normal_range = method_named(variant.method), variant.axes.normal_range
        search = variant.auto_range
        for settings in (variant.settings, search.settings if search else {}):
            if settings.get("train_on"):
                cause = "must train on its normal_range, or it would look ahead"
                raise Invalid(f"{settings['method']} {cause}")
        intervals = spec.normal_ranges[normal_range].model_dump(exclude_none=True)
        # Not the variant's name, which also changes with the sales after the last origin.
        ladder = variant.ladder and (variant.axes.alpha_step, variant.ladder.steps)
        searching = code("choose_range", spec.range_method.name)
        auto = search and (search.settings, search.alpha_steps, searching)
        own = variant.own_rule and rules[variant.own_rule].digest
        causes = variant.settings, intervals, variant.changes, ladder, auto, own, history, shortage
        anew = options.lookaheads if method.can_replan and not method.trains_on else []
        for lookahead in [None, *sorted(set(anew))]:
            words = [normal_range, variant.title(), f"ahead {lookahead}" if lookahead else ""]
            solves = len(origins) * (chain.horizon if lookahead else 1)
            trial = Trial(
                name=result_name(words, causes, code("backtest", method.name)),
                effort=repeated((search or variant).effort, solves),
                variant=variant,
                normal_range=intervals,
                lookahead=lookahead,
                shortage=shortage,
                origins=origins,
            )
            trials.append(trial)
    return Backtest(template=template, trials=trials)
