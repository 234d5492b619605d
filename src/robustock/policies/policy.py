"""This module defines a solved variant: the rule, what it promises, and what it was solved for."""

from dataclasses import dataclass, field, replace
from typing import Any

from robustock.chain.network import Chain
from robustock.chain.targets import describe_implied
from robustock.errors import InfeasibleError, InputError
from robustock.policies.affine import AffineRule
from robustock.policies.alpha import alpha_label
from robustock.policies.rule import AnyRule
from robustock.policies.settings import Settings


@dataclass(frozen=True, eq=False)
class RangeChoice:
    """This records how the normal range `auto` was chosen."""

    stated: Chain  # with the range that the user wrote, which describes the demand to expect
    scale: float  # the chosen width, as a multiple of that range's
    trials: list[dict[str, Any]]


@dataclass(frozen=True, eq=False)
class Policy:
    """This is an ordering rule with what it promises. `solve`, `guard` and `load_policy` make one.

    Attributes:
        chain: The policy is for this `Chain`. With the normal range `auto`, it has the chosen
            range.
        status: It is "optimal" if a rule was found, and otherwise "infeasible", "time_limit" or
            "failed".
        message: It says why there is no rule, or what to know of this one. For an infeasible chain,
            it names limits that conflict and of which none can be left out.
        guaranteed_cost: No path in the normal range costs more. It is None if nothing is proven.
        unrounded_guarantee: With lots, this would be guaranteed for orders of any size.
        refined: It is true if the rule was picked for a low mean cost among equally safe ones. If
            the refinement fails, the unrefined rule is kept, with a message.
        proven_optimal: It is true if no affine rule has a lower guarantee, slack aside, and within
            any `lookback`.
        window: Each demand has slopes of its own for this many periods; see docs/methods.md.

    Example:
        >>> policy = robustock.solve(robustock.load_chain("config/chains/test-case.yaml"))
        >>> policy.status, policy.proven_optimal
        ('optimal', True)
    """

    chain: Chain = field(repr=False)
    settings: Settings = field(repr=False)
    status: str
    guaranteed_cost: float | None = None
    message: str | None = None
    refined: bool = False
    alpha_fitted: bool = False
    proven_optimal: bool | None = None
    window: int | None = None
    rule: AnyRule | None = field(default=None, repr=False)
    solver: dict[str, Any] = field(default_factory=dict, repr=False)
    # The names that a study gave to this variant's normal range, alpha and so on.
    labels: dict[str, str] = field(default_factory=dict, repr=False)
    unrounded_guarantee: float | None = None
    range_choice: RangeChoice | None = field(default=None, repr=False)

    @property
    def stated_chain(self) -> Chain:
        """This is the chain as it was given. `chain` differs from it where the range was chosen."""
        return self.range_choice.stated if self.range_choice else self.chain

    @property
    def certified_cost(self) -> float | None:
        """This is what the rule's certificate proves, before any rounding."""
        return self.unrounded_guarantee if self.guaranteed_cost is None else self.guaranteed_cost

    def saying(self, text: str) -> "Policy":
        """Return a copy with this text at the start of its message."""
        return replace(self, message="; ".join(filter(None, [text, self.message])))

    def facts(self) -> dict[str, Any]:
        """Return the columns of a summary that need no simulation."""
        alpha = self.settings.alpha
        return {
            "method": self.settings.method,
            "normal_range": self.labels.get("normal_range"),
            "alpha": self.labels.get("alpha") or alpha_label(alpha),
            "alpha_value": alpha if isinstance(alpha, float) else None,
            "alpha_fitted": self.alpha_fitted,
            "slack": self.settings.slack,
            "planned_for": self.settings.shortage,
            "status": self.status,
            "message": self.message,
            "refined": self.refined,
            "proven_optimal": self.proven_optimal,
            "window": self.window,
            "guaranteed_cost": self.guaranteed_cost,
            "unrounded_guarantee": self.unrounded_guarantee,
            "implied_backlog_cost": describe_implied(self.chain),
            "range_scale": self.range_choice and self.range_choice.scale,
        }

    def require_rule(self) -> AnyRule:
        if self.rule is None:
            raise InfeasibleError(f"this policy has no rule ({self.status}): {self.message}")
        return self.rule

    def require_affine_rule(self) -> AffineRule:
        rule = self.require_rule()
        if not isinstance(rule, AffineRule):
            raise InputError(f"a {self.settings.method} policy is not an affine rule")
        return rule
