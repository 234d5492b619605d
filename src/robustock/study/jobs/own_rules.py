"""This module runs a user's function in a job. Whatever it raises becomes a result."""

import random
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from types import ModuleType

import numpy as np

from robustock.arrays import Array
from robustock.chain.network import Chain
from robustock.errors import InputError, RobustockError
from robustock.policies.advisor import FunctionRule
from robustock.policies.guard.rule import GuardedRule
from robustock.policies.policy import Policy
from robustock.policies.rule import Seen
from robustock.study.plan import Plan
from robustock.study.tasks import OwnRule, Variant
from robustock.workflow.entry import allow_pandas

_neighbours: set[str] = set()  # the modules that the last rule may have imported from its folder


class RuleFailed(RobustockError):
    """The user's function raised an exception, or returned no orders."""


def playable(plan: Plan, variant: Variant, policy: Policy) -> Policy:
    """Return the policy with the variant's own function in it, if it has one."""
    if variant.own_rule is None or policy.rule is None:
        return policy
    rule = _LoadedRule(policy.chain, plan.rules[variant.own_rule], plan.file(variant))
    if isinstance(policy.rule, GuardedRule):
        return replace(policy, rule=replace(policy.rule, advisor=rule))
    return replace(policy, rule=rule)


class _LoadedRule(FunctionRule):
    """Its files are run anew for each result, so that none depends on what shared its job."""

    def __init__(self, chain: Chain, own: OwnRule, stored: Path) -> None:
        self.retry = f"; once that is mended, delete policies/{stored.name} to try again"
        file = Path(own.file).resolve()
        self.folder, self.name = file.parent, f"{file.name}:{own.function}"
        module = sys.modules["robustock_own_rule"] = ModuleType("robustock_own_rule")
        module.__file__ = str(file)
        for name in [name for name in sys.modules if name.partition(".")[0] in _neighbours]:
            del sys.modules[name]
        _neighbours.clear()
        _neighbours.update(set(own.modules) - sys.modules.keys())
        allow_pandas()
        random.seed(0)
        np.random.seed(0)
        with self._blamed():
            exec(compile(own.source, file, "exec"), vars(module))
            super().__init__(chain, getattr(module, own.function), self.name)

    def orders(self, period: int, seen: Seen) -> Array:
        with self._blamed(f", in period {period + 1}"):
            return super().orders(period, seen)

    @contextmanager
    def _blamed(self, when: str = "") -> Iterator[None]:
        """Let the function import its neighbours, and name its line in any exception."""
        sys.path.insert(0, str(self.folder))
        try:
            yield
        except (Exception, SystemExit) as error:
            traceback.print_exc()  # into the job's log
            frames = traceback.extract_tb(error.__traceback__)
            own = [frame for frame in frames if Path(frame.filename).parent == self.folder]
            if isinstance(error, InputError) and not own:
                raise RuleFailed(str(error)) from None
            place = f"{Path(own[-1].filename).name}, line {own[-1].lineno}" if own else self.name
            cause = " ".join(f"{type(error).__name__}: {error}".split())[:300].rstrip(":")
            # An edit of the code redoes its results anyway, but these have their cause elsewhere.
            retry = self.retry * isinstance(error, ImportError | OSError | MemoryError)
            raise RuleFailed(f"{place}{when}: {cause}{retry}") from None
        finally:
            sys.path.remove(str(self.folder))
