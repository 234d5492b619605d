import itertools
from typing import Any

from robustock.backtest.policy import try_policy
from robustock.chain.file import describe_chain, parse_chain
from robustock.chain.ranges import with_range_of
from robustock.errors import RobustockError
from robustock.forecast.sources import fit_chain
from robustock.methods.registry import parse_settings
from robustock.optimize.calibration import alpha_ladder
from robustock.policies.policy import Policy
from robustock.study.jobs.choose_range import best_policy
from robustock.study.jobs.own_rules import playable
from robustock.study.jobs.solve import policy_or_refusal
from robustock.study.plan import Plan
from robustock.study.planning.ranges import RangeSpec, apply_changes, apply_range
from robustock.study.tasks import Origin, Trial
from robustock.workflow.isolation import isolated


def forecast(plan: Plan, origins: list[Origin]) -> None:
    assert plan.backtest
    for origin in origins:
        chain = fit_chain(parse_chain(plan.backtest.template), plan.panel.before(origin.held_back))
        means = {chain.names[node]: demand.expected for node, demand in chain.demands.items()}
        plan.write(origin, means, chain=describe_chain(chain))


def backtest(plan: Plan, trials: list[Trial]) -> None:
    assert plan.backtest
    origins, horizon = plan.backtest.origins, plan.backtest.template["horizon"]
    actual = {origin.name: plan.panel.after(origin.held_back, horizon) for origin in origins}
    fitted = {origin.name: parse_chain(plan.read(origin).metadata["chain"]) for origin in origins}

    chosen: dict[tuple[str, str], Policy] = {}  # the variants in a range `auto` share its search

    def work(pair: tuple[Trial, str]) -> dict[str, Any]:
        trial, origin = pair
        variant = trial.variant
        chain = apply_range(fitted[origin], RangeSpec.parse(trial.normal_range))
        chain, given = apply_changes(chain, variant.changes), dict(variant.settings)
        if search := variant.auto_range:
            if (key := (search.name, origin)) not in chosen:
                its_set = apply_changes(fitted[origin], {"set": variant.changes.get("set", {})})
                chosen[key] = best_policy(its_set, search)
            if variant.is_chosen_with_range or chosen[key].rule is None:
                return try_policy(chosen[key], actual[origin], trial.lookahead, trial.shortage)
            chain = with_range_of(chain, chosen[key].chain)
        if variant.ladder and variant.axes.alpha_step:
            ladder = alpha_ladder(chain, parse_settings(given | {"alpha": 1}), variant.ladder.steps)
            given["alpha"] = ladder[variant.axes.alpha_step - 1]
        policy = playable(plan, variant, policy_or_refusal(chain, parse_settings(given)))
        return try_policy(policy, actual[origin], trial.lookahead, trial.shortage)

    answers = (
        {"status": "failed", "message": str(answer)}
        if isinstance(answer, RobustockError)
        else answer
        for answer in isolated(work, list(itertools.product(trials, fitted)))
    )
    for trial in trials:
        outcomes = {origin: next(answers) for origin in fitted}
        plan.write(trial, {"origin": list(outcomes)}, outcomes=outcomes)
