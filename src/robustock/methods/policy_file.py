"""The policy file: tidy coefficients in Parquet, with all else in its metadata."""

from importlib.metadata import version
from os import PathLike
from pathlib import Path

from robustock.chain.file import describe_chain, parse_chain
from robustock.errors import DamagedFile, InputError
from robustock.files.formats import Format
from robustock.methods.registry import method_named
from robustock.policies.policy import Policy
from robustock.policies.table import SCHEMA, StoredRule, rule_table
from robustock.policies.upgrades import to_version_2

POLICY = Format("policy", [to_version_2])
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
    """Write a policy file, whole or not at all. It alone is enough to simulate."""
    POLICY.write(
        Path(path),
        SCHEMA.empty_table() if policy.rule is None else rule_table(policy.chain, policy.rule),
        form=policy.rule and getattr(policy.rule, "form", "demand"),
        chain=describe_chain(policy.chain),
        settings=policy.settings.model_dump(warnings=False),
        versions={library: version(library) for library in _LIBRARIES},
        **{key: getattr(policy, key) for key in _FIELDS},
    )


def load_policy(path: str | PathLike[str]) -> Policy:
    """Read a policy file."""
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
        stored = StoredRule(chain, form, table, settings.shortage, metadata["guaranteed_cost"])
        rule = form and method.read_rule(stored)
        return Policy(chain, settings, rule=rule, **{key: metadata[key] for key in _FIELDS})
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path}: the policy file is damaged: {error}") from None
