"""This module defines a study's own rules, with or without the guard.

Their files hold no code, so that opening a policy never runs any. A job puts the function in.
"""

from dataclasses import dataclass, replace

from robustock.arrays import Array
from robustock.chain.linear import check_provable
from robustock.chain.network import Chain
from robustock.errors import InputError
from robustock.methods.guarded import check_guardable, guarded, read_guarded
from robustock.methods.method import Method
from robustock.methods.registry import find_policy
from robustock.methods.robust import slopes
from robustock.policies.policy import Policy
from robustock.policies.rule import Seen
from robustock.policies.settings import Settings


@dataclass(frozen=True)
class _Absent:
    def orders(self, period: int, seen: Seen) -> Array:
        raise InputError(
            "this policy follows a function of your own, which its file does not hold; pass the "
            "function to robustock.simulate, or with this policy to robustock.guard"
        )


def _find_guarded(chain: Chain, settings: Settings) -> Policy:
    check_provable(chain, "a guarded rule")
    robust = find_policy(chain, settings.model_copy(update={"method": "aarc"}))
    return replace(robust if robust.rule is None else guarded(robust, _Absent()), settings=settings)


METHODS = [
    Method(
        name="custom",
        title="Own rule",
        description="A function of your own.",
        rank=92,
        find=lambda chain, settings: Policy(chain, settings, "optimal", rule=_Absent()),
        read_rule=lambda stored: _Absent(),
        size=lambda chain, settings: 0,
        is_single=True,
        is_listed=False,
    ),
    Method(
        name="guarded_custom",
        title="Own rule, guarded",
        description="A function of your own, overruled only where it could break AARC's guarantee.",
        rank=93,
        find=_find_guarded,
        read_rule=lambda stored: read_guarded(stored, _Absent()),
        check=check_guardable,
        size=slopes,
        is_refined=True,
        uses_range=True,
        has_certificate=True,
        playing_effort=10,
        is_listed=False,
    ),
]
