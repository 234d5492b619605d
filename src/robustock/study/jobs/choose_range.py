from robustock.chain.network import Chain
from robustock.errors import RobustockError
from robustock.methods.policy_file import save_policy
from robustock.methods.registry import find_policy, parse_settings
from robustock.optimize.calibration import alpha_ladder
from robustock.policies.policy import Policy
from robustock.study.plan import Plan
from robustock.study.tasks import AutoRange
from robustock.workflow.isolation import Killed, isolated


def choose_range(plan: Plan, tasks: list[AutoRange]) -> None:
    """A search that fails is a result too, which the variants in its range report."""
    found, killed = isolated(lambda task: best_policy(plan.chain(task.chain), task), tasks), None
    for task, policy in zip(tasks, found, strict=True):
        if isinstance(policy, RobustockError):
            killed = policy if isinstance(policy, Killed) else killed
            settings = parse_settings(task.settings)
            policy = Policy(plan.chain(task.chain), settings, "failed", message=str(policy))
        save_policy(policy, plan.file(task))
    if killed:
        raise killed


def best_policy(chain: Chain, task: AutoRange) -> Policy:
    """Return the guarded policy whose range, and alpha, are the best for this chain."""
    given = dict(task.settings)
    if task.alpha_steps:
        ladder = alpha_ladder(chain, parse_settings(given), task.alpha_steps)
        given["alphas"] = list(dict.fromkeys(ladder)) + given["alphas"]
    return find_policy(chain, parse_settings(given))
