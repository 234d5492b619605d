"""This module solves a chain for the guarantee, then for the average, and checks the result."""

import logging
import time
from collections.abc import Iterator
from dataclasses import asdict, replace

from robustock.chain.dynamics import negative_demand_notes
from robustock.chain.linear import concave_nodes, voiding_terms
from robustock.chain.network import Chain
from robustock.chain.order_periods import ordering_in, payable_periods
from robustock.chain.shortage import Shortage, losing_nodes, never_short
from robustock.chain.uncertainty import Uncertainty
from robustock.optimize.calibration import smallest_alpha
from robustock.optimize.conic import check_solvers
from robustock.optimize.extraction import extract_rule
from robustock.optimize.highs import Outcome, OutOfTime, limits_in_conflict, minimize_linear
from robustock.optimize.model import Model, raised
from robustock.optimize.order_periods import choose_periods
from robustock.optimize.program import add, constant
from robustock.optimize.refinement import distance_from, expected_cost_bound, optimal_face
from robustock.optimize.relaxation import Relaxation
from robustock.optimize.search import Found, find_best
from robustock.optimize.window import Window
from robustock.policies.alpha import asked_guarantee
from robustock.policies.certificate import find_faults
from robustock.policies.policy import Policy
from robustock.policies.settings import Settings

log = logging.getLogger(__name__)

_FOR_PERIODS = 0.5  # of the time limit; the rest is kept for the rule itself


def solve_robust(chain: Chain, settings: Settings) -> Policy:
    check_solvers(settings)
    if payable_periods(chain).any():
        return _with_fixed_costs(chain, settings)
    return _in_open_periods(chain, settings)


def _in_open_periods(chain: Chain, settings: Settings, first: Window | None = None) -> Policy:
    if (wanted := asked_guarantee(settings.alpha)) is not None:
        return _fitted(chain, settings, wanted)
    return _solved(chain, settings, first)


def _with_fixed_costs(chain: Chain, settings: Settings) -> Policy:
    """Choose the periods with an order, and solve the chain that is closed in all others."""
    started, limit = time.monotonic(), settings.time_limit

    def within(own: Settings, seconds: float | None) -> Settings:
        return own.model_copy(update={"time_limit": seconds})

    choice = choose_periods(chain, within(settings, limit and limit * _FOR_PERIODS))
    left = limit and max(limit - (time.monotonic() - started), limit * (1 - _FOR_PERIODS))
    closed = ordering_in(chain, choice.periods)
    policy = _in_open_periods(closed, within(settings, left), choice.window)
    periods = [(own.nonzero()[0] + 1).tolist() for own in choice.periods]
    solver = policy.solver | {"order_periods": periods}
    policy = replace(policy, chain=chain, settings=within(policy.settings, limit), solver=solver)
    if policy.rule is None:
        # Periods that the search had no time to try say nothing about the chain's limits.
        is_unsure = choice.cut_short and policy.status == "infeasible" and closed is not chain
        return _stopped(policy, Outcome("time_limit", "")) if is_unsure else policy
    if choice.proven and not policy.alpha_fitted:
        return policy
    policy = replace(policy, proven_optimal=False)
    if choice.cut_short:
        warning = "the time limit was reached, so other periods with an order may cost less"
        return replace(policy, status="time_limit").saying(warning)
    if policy.alpha_fitted:
        return policy.saying("alpha is the smallest for the periods in which aarc orders")
    if voiding_terms(chain):
        return policy
    return policy.saying(
        "the periods with an order are the best that were found, but others may give a lower "
        "guarantee; exact: true under solver searches on, which can take far longer"
    )


def _solved(chain: Chain, settings: Settings, first: Window | None = None) -> Policy:
    model = Model(chain, settings)
    found = find_best(model, first)
    whole = found.window.periods == chain.horizon or not settings.is_adjustable
    solver = {"guarantee": found.outcome.solver_status, "restriction": asdict(found.window)}
    policy = Policy(chain, settings, found.outcome.status, solver=solver)
    policy = replace(policy, window=None if whole else found.window.periods)
    if found.outcome.status == "infeasible":
        return replace(policy, message=_conflict_message(model, found, policy.window))
    if found.outcome.x is None:
        return _stopped(policy, found.outcome)

    policy = replace(policy, proven_optimal=found.proven, message=found.warning)
    if voiding_terms(chain):  # a warning is about the guarantee, which will not be shown
        policy = replace(policy, message=None)
    elif names := _overcharged(chain, settings.shortage):
        policy = replace(policy, proven_optimal=None).saying(
            f"a lower guarantee may exist, since a last shortage at {', '.join(names)} is charged "
            "at the salvage_value less the holding_cost, which is above the backlog_cost"
        )
    note, cut_short = None, found.cut_short
    if settings.refine:
        refined = _refined(policy, model, found)
        if refined.rule is not None:
            return refined
        note, cut_short = f"not refined: {refined.message}", refined.status == "time_limit"
    policy = _checked(policy, model, found, found.outcome, found.value)
    if cut_short and policy.rule is not None:
        note = note or "the time limit was reached before a wider window could be tried"
        return replace(policy, status="time_limit", message=f"{note}; the guarantee holds")
    return replace(policy, message="; ".join(filter(None, [policy.message, note])) or None)


def _overcharged(chain: Chain, shortage: Shortage) -> list[str]:
    """Name the nodes whose shortage a plan prices too high, to keep its cost convex."""
    nodes = set(concave_nodes(chain)) - set(never_short(chain, shortage))
    for index in losing_nodes(chain) if shortage == "lost_sales" else ():
        node = chain.nodes[index]
        if node.salvage_value - node.holding_cost[-1] > node.backlog_cost[-1]:
            nodes.add(index)
    return [chain.names[node] for node in sorted(nodes)]


def _refined(policy: Policy, model: Model, found: Found) -> Policy:
    counterpart, slack = found.counterpart, model.settings.slack
    program, allowed = counterpart.program, raised(found.value, slack)
    face = optimal_face(program, found.outcome, keep_optimum=not slack)
    promise = add(constant(raised(allowed, 1e-7)), -counterpart.guarantee)
    if not face.holds_optimum:
        program.require_nonneg(promise)

    def attempts() -> Iterator[Outcome]:
        is_linear, nearly = not program.cones, None
        for outcome in model.answers(program, expected_cost_bound(counterpart), face):
            nearly = outcome.x if nearly is None else nearly
            yield outcome
        # Where sizes differ a millionfold, the cone solver lacks digits that the simplex has.
        if nearly is not None and is_linear:
            program.require_nonneg(promise)
            yield minimize_linear(
                program, distance_from(counterpart, nearly), "precise", model.deadline
            )

    for outcome in attempts():
        refined = _checked(policy, model, found, outcome, allowed)
        log.info("refinement: %s", outcome.solver_status if refined.rule else refined.message)
        if refined.rule is not None:
            solver = policy.solver | {"refinement": outcome.solver_status}
            return replace(refined, refined=True, solver=solver)
    return refined


def _fitted(chain: Chain, settings: Settings, guarantee: float) -> Policy:
    """The time limit holds for the search and for the solve, so that each can finish."""
    try:
        fit = smallest_alpha(chain, settings, guarantee)
    except OutOfTime as error:
        return Policy(chain, settings, "time_limit", message=str(error))
    if fit.alpha is None:
        freest = _solved(chain, settings.model_copy(update={"alpha": None, "refine": False}))
        message = f"no alpha gives a guarantee as low as {guarantee:,.10g}"
        is_conflict = freest.status == "infeasible"
        return Policy(
            chain, settings, "infeasible", message=freest.message if is_conflict else message
        )
    # In the window that gave this alpha, the guarantee is sure to be reached.
    policy = _solved(chain, settings.model_copy(update={"alpha": fit.alpha}), fit.window)
    if fit.cut_short and policy.status == "optimal":
        message = "the time limit was reached, so a smaller alpha may do; the guarantee holds"
        policy = replace(policy, status="time_limit", message=message)
    return replace(policy, alpha_fitted=True)


def _stopped(policy: Policy, outcome: Outcome) -> Policy:
    if outcome.status == "time_limit":
        message = "the time limit was reached"
        return replace(policy, status="time_limit", message=message)
    return replace(policy, status="failed", message=f"the solver stopped: {outcome.solver_status}")


def _checked(
    policy: Policy, model: Model, found: Found, outcome: Outcome, promise: float
) -> Policy:
    if outcome.x is None:
        return _stopped(policy, outcome)
    guarantee, uncertainty = float(f"{promise * model.cost_unit:.11g}"), Uncertainty(model.chain)
    for noise in (1e-6, 1e-8, 1e-11):
        rule = extract_rule(found.counterpart, outcome.x, uncertainty, noise)
        faults = find_faults(model.chain, rule, guarantee, model.settings.alpha)
        if not faults:
            if model.settings.shortage == "lost_sales":
                rule = rule.with_lost_sales(len(policy.chain.lanes))
            return replace(policy, rule=rule, guaranteed_cost=guarantee)
    message = f"the solver's answer did not pass the check: {'; '.join(faults[:3])}"
    return replace(policy, status="failed", message=message)


def _conflict_message(model: Model, found: Found, window: int | None) -> str:
    limits = limits_in_conflict(found.counterpart.program, model.deadline)
    if window and not isinstance(found.counterpart.program, Relaxation):
        limits.insert(0, f"the window of {window} periods")
    note = "".join(f" ({text})" for text in negative_demand_notes(model.chain)[:1])
    if model.settings.shortage != "borrow" and any("min_stock" in limit for limit in limits):
        note += (
            f"; under {model.settings.shortage}, a node that supplies another has a min_stock of 0"
        )
    if len(limits) == 1:
        return f"no rule can keep {limits[0]} over the whole normal range{note}"
    return f"these limits conflict over the normal range: {'; '.join(limits)}{note}"
