import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

from robustock.chain.network import Chain
from robustock.errors import InputError, RobustockError, SolverError
from robustock.logs import logging_to
from robustock.methods.policy_file import load_policy, save_policy
from robustock.methods.registry import find_policy, parse_settings
from robustock.methods.sharing import sharing
from robustock.policies.policy import Policy
from robustock.policies.settings import Settings
from robustock.study.plan import Plan
from robustock.study.tasks import Variant
from robustock.workflow.isolation import Killed, isolated
from robustock.workflow.tasks import Task

log = logging.getLogger(__name__)


class _Problem(NamedTuple):
    source: Task
    message: str


@sharing()
def solve(plan: Plan, variants: list[Variant]) -> None:
    """A variant without a policy is a result like any other, so the sweep goes on."""
    asked = [(each, *_settings(plan, each)) for each in variants if not _restored(plan, each)]
    killed, chains = None, dict[str, Chain]()

    def work(entry: tuple[Variant, Settings, _Problem | None]) -> Policy:
        variant, settings, problem = entry
        if problem:
            raise SolverError(problem.message)
        if variant.chain not in chains:  # variants share work only if their chain is one object
            chains.clear()
            chains[variant.chain] = plan.ranged_chain(variant)
        with _own_log(plan, variant):
            log.info("solving %s, range %s", variant.title(), variant.axes.normal_range)
            if variant.auto_range is None:
                return policy_or_refusal(chains[variant.chain], settings)
            chosen = load_policy(plan.file(variant.auto_range))
            if variant.is_chosen_with_range:
                return chosen
            policy = policy_or_refusal(chains[variant.chain], settings)
            return replace(policy, range_choice=chosen.range_choice)

    for (variant, settings, problem), policy in zip(asked, isolated(work, asked), strict=True):
        if isinstance(policy, RobustockError):
            killed = policy if isinstance(policy, Killed) else killed
            file = plan.file(problem.source if problem else variant)
            message = f"{policy}; delete {file.relative_to(plan.path())} to try again"
            policy = Policy(plan.chain(variant.chain), settings, "failed", message=message)
        with _own_log(plan, variant):
            log.info("%s", policy)
        save_policy(replace(policy, labels=variant.labels), plan.file(variant))
    if killed:
        raise killed


def policy_or_refusal(chain: Chain, settings: Settings) -> Policy:
    try:
        return find_policy(chain, settings)
    except InputError as error:  # trying again would not help
        return Policy(chain, settings, "refused", message=str(error))


def _settings(plan: Plan, variant: Variant) -> tuple[Settings, _Problem | None]:
    """Return them with the alpha from its ladder, and any reason why it has no alpha or range."""
    given, problem = dict(variant.settings), None
    if variant.ladder and variant.axes.alpha_step:
        table, metadata = plan.read(variant.ladder)
        problem = metadata["message"] and _Problem(variant.ladder, metadata["message"])
        given["alpha"] = "inf" if problem else table["alpha"][variant.axes.alpha_step - 1].as_py()
    if variant.auto_range:
        found = plan.read(variant.auto_range).metadata
        # Where no width has a rule, each variant names its own conflict in the chain's range.
        if not found["range_choice"] and found["status"] != "infeasible":
            problem = _Problem(variant.auto_range, f"no range was chosen: {found['message']}")
    return parse_settings(given), problem


@contextmanager
def _own_log(plan: Plan, variant: Variant) -> Iterator[None]:
    file = plan.log(variant.rule, variant.name)
    file.parent.mkdir(parents=True, exist_ok=True)
    with file.open("a", encoding="utf-8") as stream, logging_to(stream, logging.DEBUG):
        yield


def _restored(plan: Plan, variant: Variant) -> bool:
    """A variant that an earlier version of the study has solved is taken back, not solved again."""
    file = plan.file(variant)
    earlier = plan.path("superseded", file.name)
    try:
        if load_policy(earlier).status not in ("optimal", "infeasible"):
            return False
    except InputError:
        return False
    file.parent.mkdir(exist_ok=True)
    earlier.replace(file).touch()
    return True
