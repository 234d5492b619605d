"""This module defines what a method declares.

All other code asks these questions, and never for a name.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from robustock.chain.network import Chain
from robustock.chain.shortage import Shortage
from robustock.chain.supply import Term, terms_of
from robustock.errors import Invalid
from robustock.policies.policy import Policy
from robustock.policies.rule import AnyRule
from robustock.policies.settings import Settings
from robustock.policies.table import StoredRule


def size_of_a_search(chain: Chain, settings: Settings) -> int:
    return 10 * chain.horizon * len(chain.nodes) ** 2


@dataclass(frozen=True, kw_only=True)
class Method:
    name: str
    title: str
    description: str  # one or two sentences, for the report's terms
    rank: int  # its place in tables and charts
    find: Callable[[Chain, Any], Policy]
    read_rule: Callable[[StoredRule], AnyRule]
    # A subclass of Settings adds options, which a study takes under the method's name.
    settings: type[Settings] = Settings
    # The options of which a study may list several values, each with its words in a title.
    axes: Mapping[str, Callable[[Any], str]] = field(default_factory=dict)
    # Refuses options that do not fit the chain, before a study starts.
    check: Callable[[Chain, Any], object] = lambda chain, settings: None
    # The work of `find`, as the slopes of an LP that takes as long.
    size: Callable[[Chain, Any], int] = size_of_a_search
    playing_effort: int = 1  # of a simulated run, against that of an affine rule
    terms: Collection[Term] = ()  # of supply, for which it plans
    ignores: Collection[Term] = ()  # it plans without these and says so, and refuses all others

    takes_alpha: bool = False
    allows_alpha: bool = False  # takes one, but needs none
    is_refined: bool = False  # solves counterparts, so it takes refine, slack and solver
    uses_range: bool = False  # depends on the range's bounds, not only its centre and deviation
    is_single: bool = False  # a study tries it once, in its widest range
    has_certificate: bool = False  # proves its guarantee for any uncertainty set
    chooses_range: bool = False  # has the options normal_range, ceiling_weight and alphas
    can_replan: bool = False
    is_local: bool = False  # each node plans alone, so costs are kept by node, and it must borrow
    is_benchmark: bool = False  # every backtest sets its choice against this method
    is_optimum: bool = False  # no policy costs less on average, so the report gives gaps to it
    is_listed: bool = True  # False for one that stands behind a study's own rules
    compared_with: str | None = None  # the method without its restriction
    trains_on: str | None = None  # for a tuned method: what a study trains it on by default

    @property
    def options(self) -> list[str]:
        return [key for key in self.settings.model_fields if key not in Settings.model_fields]

    def parse_settings(self, data: Mapping[str, Any]) -> Settings:
        settings = self.settings.parse({**data, "method": self.name})
        if self.takes_alpha and settings.alpha is None:
            raise Invalid(f"the method {self.name} needs an alpha", "alpha")
        if settings.slack and not (settings.refine and self.is_refined):
            raise Invalid("slack is spent by the refinement, which does not run here", "slack")
        self.check_shortage(settings.shortage)
        return settings

    def check_terms(self, chain: Chain) -> None:
        if others := [term for term in terms_of(chain) if term not in (*self.terms, *self.ignores)]:
            raise Invalid(f"the method {self.name} cannot plan for {' or '.join(others)}", "method")

    def check_shortage(self, shortage: Shortage) -> None:
        if self.is_local and shortage != "borrow":
            raise Invalid("local control assumes that a short node borrows", "shortage")
