import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache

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

log = logging.getLogger(__name__)


@sharing()
def solve(plan: Plan, variants: list[Variant]) -> None:
    """A variant without a policy is a result like any other, so the sweep goes on."""
    asked = [(each, *_settings(plan, each)) for each in variants if not _restored(plan, each)]
    killed, chain = None, lru_cache(1)(plan.chain)  # variants of one chain share work

    def work(entry: tuple[Variant, Settings, str | None]) -> Policy:
        variant, settings, problem = entry
        if problem:
            raise SolverError(problem)
        with _own_log(plan, variant):
            log.info("solving %s, range %s", variant.title(), variant.axes.normal_range)
            return find_policy(chain(variant.chain), settings)

    for (variant, settings, problem), policy in zip(asked, isolated(work, asked), strict=True):
        if isinstance(policy, RobustockError):
            killed = policy if isinstance(policy, Killed) else killed
            file = plan.file(variant.ladder if problem and variant.ladder else variant)
            message = f"{policy}; delete {file.relative_to(plan.path())} to try again"
            policy = Policy(plan.chain(variant.chain), settings, "failed", message=message)
        with _own_log(plan, variant):
            log.info("%s", policy)
        save_policy(replace(policy, labels=variant.labels), plan.file(variant))
    if killed:
        raise killed


def _settings(plan: Plan, variant: Variant) -> tuple[Settings, str | None]:
    """With the alpha from its ladder, and why the ladder has none."""
    given, problem = dict(variant.settings), None
    if variant.ladder and variant.axes.alpha_step:
        table, metadata = plan.read(variant.ladder)
        problem = metadata["message"]
        given["alpha"] = "inf" if problem else table["alpha"][variant.axes.alpha_step - 1].as_py()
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
