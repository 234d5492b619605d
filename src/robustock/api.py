"""The functions that programs call. The commands are thin wrappers around them."""

import logging
import warnings
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from robustock import limits
from robustock.chain.doubts import doubts
from robustock.chain.dynamics import expected
from robustock.chain.network import Chain
from robustock.chain.shortage import Shortage
from robustock.chain.targets import targets
from robustock.errors import Invalid, at, unknown
from robustock.files.document import Document, read_document
from robustock.files.schema import Strict, whole
from robustock.forecast.from_history import MOST_LENDERS
from robustock.forecast.schema import ForecastRequest
from robustock.forecast.sources import read_sources
from robustock.history.settings import HistorySettings
from robustock.logs import warn
from robustock.methods.guarded import guarded
from robustock.methods.method import Method
from robustock.methods.registry import all_methods, find_policy, method_named, parse_settings
from robustock.optimize.utopian import UtopianPlanner
from robustock.policies.advisor import Advisor, FunctionRule
from robustock.policies.forms import to_form
from robustock.policies.policy import Policy
from robustock.policies.settings import SolverSettings, doubt_slack
from robustock.simulation.distributions import DistributionSpec, doubt_distribution, resolve
from robustock.simulation.engine import play
from robustock.simulation.metrics import Simulation, evaluate
from robustock.simulation.sampling import realizations

if TYPE_CHECKING:
    from robustock.forecast.result import Forecast
    from robustock.history.read import History

log = logging.getLogger(__name__)


class _Mode(Strict):
    shortage: Shortage


def load_chain(source: str | PathLike[str] | Mapping[str, Any]) -> Chain:
    """Read a chain from a YAML file, or from a mapping with the same keys."""
    if isinstance(source, Mapping):
        chain = read_sources(Document(source, "chain"), Path()).fit()
    else:
        chain = read_sources(read_document(Path(source)), Path(source).parent).fit()
    warn(chain.warnings)
    return chain


def read_history(source: Any, **settings: Any) -> "History":
    """Read sales from a file, or from a polars or pandas frame.

    The settings are the keys of a chain file's `history` that say how to read, such as `item`.
    """
    history = _read_history(source, settings, related=0)
    warn(history.warnings)
    return history


def _read_history(source: Any, settings: Mapping[str, Any], related: int) -> "History":
    from robustock.history import read

    source = Path(source) if isinstance(source, str | PathLike) else source
    return read.read_history(source, HistorySettings.parse(settings), related)


def forecast_demand(
    source: Any,
    horizon: int,
    *,
    lead_time: int = 0,
    width: float = 1.0,
    season: int | None = None,
    pool: bool = True,
    late_start: str = "trim",
    **settings: Any,
) -> "Forecast":
    """Forecast every series of a `History`, or of what `read_history` takes, with its settings.

    Models are judged by their errors over `lead_time` plus one periods, and over the horizon.
    The other arguments are as in a chain file.
    """
    from robustock.forecast.result import forecast_history
    from robustock.history.read import History

    given = {"horizon": horizon, "lead_time": lead_time, "width": width, "season": season}
    request = ForecastRequest.parse(given | {"pool": pool, "late_start": late_start})
    if not isinstance(source, History):
        source = _read_history(source, settings, MOST_LENDERS * request.pool)
    elif settings:
        raise Invalid("the history is read already; give this to read_history", min(settings))
    forecast = forecast_history(source, request)
    warn(forecast.warnings)
    return forecast


def solve(
    chain: Chain,
    method: str = "aarc",
    *,
    alpha: float | Mapping[str, Any] | None = None,
    refine: bool = True,
    slack: float = 0.0,
    solver: Mapping[str, Any] | None = None,
    options: Mapping[str, Any] | None = None,
    shortage: str = "borrow",
) -> Policy:
    """Find a policy. If there is none, the result's `status` and `message` say why.

    `solver` takes the keys of a study's `solver` section. `options` takes `target` for love,
    `targets` for improved_love, and `train_on` (a distribution) and `training_runs` for the
    methods that are tuned. `shortage` is the mode to plan for: "borrow", "ration" or "lost_sales".
    """
    with at("solver"):
        given = SolverSettings.parse(solver).model_dump()
    given |= {"method": method, "alpha": alpha, "refine": refine, "slack": slack}
    given["shortage"] = shortage
    chosen = method_named(method)
    with at("options"):
        given |= _options(chosen, {} if options is None else options, chain)
    settings = parse_settings(given)
    if doubt := doubt_slack(settings.slack):
        log.warning("slack: %s", doubt)
    warn(doubts(chain, settings.shortage))
    return find_policy(chain, settings)


def guard(policy: Policy, advisor: Advisor) -> Policy:
    """A policy that follows your function as far as it can keep this policy's guarantee.

    `policy` is one of rc, aarc, grc or guarded. `advisor` takes a `State`, and returns the order
    of each lane, as a number or as an array with one for each run. A lane is named as in
    `nominal_orders`, or by its node if that has no other. The result cannot be stored.
    """
    return guarded(policy, FunctionRule(policy.chain, advisor))


def _options(method: Method, given: Mapping[str, Any], chain: Chain) -> dict[str, Any]:
    known = {key for each in all_methods() for key in each.options}
    if not isinstance(given, Mapping):
        raise Invalid(f"expected keys such as {', '.join(sorted(known))}")
    for key in given:
        if key not in known:
            raise Invalid(unknown("key", key, sorted(known)), key)
        if key not in method.options:
            warnings.warn(f"options.{key}: the method {method.name} does not use it", stacklevel=3)
    options = {key: given[key] for key in method.options if key in given}
    method.settings.parse(options)
    if options.get("train_on") is not None:
        with at("train_on"):
            options["train_on"] = resolve(DistributionSpec.parse(options["train_on"]), chain)
    return options


def convert(policy: Policy, form: str) -> Policy:
    """The same affine policy in the form "demand", "purified" or "stock" (Proposition 2.1)."""
    if form == "stock" and policy.chain.has_lots:
        raise Invalid("with lots, a rule on stocks would take the rounding for demand", "form")
    return replace(policy, rule=to_form(policy.chain, policy.require_affine_rule(), form))


def simulate(
    policy: Policy,
    distribution: Mapping[str, Any] | None = None,
    *,
    replications: int = 2000,
    seed: int = 1,
    utopian: bool = True,
    shortage: str | None = None,
) -> Simulation:
    """Play a policy against a distribution, written as in a study file.

    The default is uniform in the normal range. `utopian=False` skips the deviation ratio, which
    takes most of the time. `shortage` is "borrow", "ration" or "lost_sales"; by default, the mode
    that the policy is planned for.
    """
    policy.require_rule()
    with at("replications"):
        replications = whole(replications, 1, limits.REPLICATIONS)
    with at("seed"):
        seed = whole(seed)
    spec = DistributionSpec.parse(distribution)
    if doubt := doubt_distribution(spec, policy.chain):
        log.warning("%s", doubt)
    chunks = partial(realizations, policy.chain, resolve(spec, policy.chain), replications, seed)
    mode = _Mode.parse({"shortage": shortage or policy.settings.shortage}).shortage
    best = None
    if utopian and mode == "borrow" and not targets(policy.chain):
        planner = UtopianPlanner(policy.chain)
        best = np.concatenate([planner.costs(draws) for draws in chunks()])
    result = evaluate(policy, chunks(), best, shortage=mode)
    return replace(result, summary=result.summary | {"distribution": spec.kind, "shortage": mode})


def nominal_orders(policy: Policy) -> dict[str, list[float]]:
    """Each lane's orders when every stock and demand is as expected."""
    chain = policy.chain
    paths = play(chain, policy.require_rule(), expected(chain), policy.settings.shortage)
    orders = paths.orders[:, :, 0].tolist()
    return {chain.lane_label(lane): row for lane, row in zip(chain.lanes, orders, strict=True)}
