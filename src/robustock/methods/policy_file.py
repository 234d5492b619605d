"""A policy file has tidy coefficients in Parquet, with all else in its metadata."""

from dataclasses import replace
from functools import cache
from importlib.metadata import version
from os import PathLike
from pathlib import Path

from robustock.chain.file import describe_chain, parse_chain
from robustock.chain.targets import implied_costs, priced, with_implied_costs
from robustock.errors import DamagedFile
from robustock.files.formats import Format
from robustock.methods.registry import method_named
from robustock.policies.guard.price_table import price_table
from robustock.policies.guard.rule import GuardedRule
from robustock.policies.policy import Policy, RangeChoice
from robustock.policies.table import StoredRule, rule_table
from robustock.policies.upgrades import to_version_2, to_version_3

POLICY = Format("policy", [to_version_2, to_version_3])
_LIBRARIES = ("robustock", "numpy", "scipy", "highspy", "cvxpy", "clarabel")
_FIELDS = (
    "status",
    "guaranteed_cost",
    "message",
    "refined",
    "alpha_fitted",
    "proven_optimal",
    "window",
    "solver",
    "labels",
)


def save_policy(policy: Policy, path: str | PathLike[str]) -> None:
    """Write a policy file, whole or not at all. It alone is enough to simulate and to order.

    Args:
        policy: `solve`, `convert` or `load_policy` returns it.
        path: This Parquet file is replaced; see docs/policy-file.md.

    Raises:
        InputError: The policy is from `guard`, and so holds a function.
        RobustockError: The file cannot be written.

    Example:
        >>> policy = robustock.solve(robustock.load_chain("config/chains/test-case.yaml"))
        >>> robustock.save_policy(policy, "policy.parquet")
    """
    import pyarrow as pa

    table, choice = rule_table(policy.chain, policy.rule), policy.range_choice
    if isinstance(policy.rule, GuardedRule):
        table = pa.concat_tables([table, price_table(policy.rule)])
    POLICY.write(
        Path(path),
        table,
        range_choice=choice and vars(choice) | {"stated": describe_chain(choice.stated)},
        form=policy.rule and getattr(policy.rule, "form", "demand"),
        chain=describe_chain(policy.chain),
        settings=policy.settings.model_dump(warnings=False),
        unrounded_guarantee=policy.unrounded_guarantee,
        implied_backlog_cost=implied_costs(policy.chain),
        versions=_versions(),
        **{key: getattr(policy, key) for key in _FIELDS},
    )


@cache  # looking them up takes as long as a small solve
def _versions() -> dict[str, str]:
    return {library: version(library) for library in _LIBRARIES}


def load_policy(path: str | PathLike[str]) -> Policy:
    """Read a policy file of this release or an earlier one.

    Args:
        path: The file comes from `save_policy`, `robustock solve --out` or a study's folder
            policies/.

    Returns:
        The `Policy`.

    Raises:
        InputError: The file is missing, damaged, of another kind, or from a later release.

    Example:
        >>> policy = robustock.solve(robustock.load_chain("config/chains/test-case.yaml"))
        >>> robustock.save_policy(policy, "policy.parquet")
        >>> round(robustock.load_policy("policy.parquet").guaranteed_cost)
        1410
    """
    try:
        table, metadata = POLICY.read(Path(path))
    except (KeyError, TypeError) as error:  # in an upgrade
        raise DamagedFile(f"{path}: the policy file is damaged: {error}") from None
    try:
        chain, given, form = parse_chain(metadata["chain"]), metadata["settings"], metadata["form"]
        method = method_named(given["method"])
        # A file may also list the options of other methods, which had no effect.
        settings = method.parse_settings(
            {k: given[k] for k in given if k in method.settings.model_fields}
        )
        chain = with_implied_costs(chain, metadata.get("implied_backlog_cost", {}))
        facts = {key: metadata[key] for key in _FIELDS}
        if choice := metadata["range_choice"]:
            facts["range_choice"] = RangeChoice(
                **choice | {"stated": parse_chain(choice["stated"])}
            )
        unrounded = metadata.get("unrounded_guarantee")
        policy = Policy(chain, settings, unrounded_guarantee=unrounded, **facts)
        stored = StoredRule(priced(chain), form, table, settings.shortage, policy.certified_cost)
        return replace(policy, rule=form and method.read_rule(stored))
    except (KeyError, TypeError, ValueError) as error:
        raise DamagedFile(f"{path}: the policy file is damaged: {error}") from None
