"""The policy file: tidy coefficients in Parquet, with all else in its metadata."""

from importlib.metadata import version
from os import PathLike
from pathlib import Path

import pyarrow as pa

from robustock.chain.file import describe_chain, load_chain
from robustock.chain.network import Chain
from robustock.errors import InputError
from robustock.files.storage import read_parquet, write_parquet
from robustock.policies.affine import AffineRule
from robustock.policies.policy import Policy
from robustock.policies.rule import Rule
from robustock.policies.settings import Settings
from robustock.policies.table import SCHEMA, from_table, to_table, uncertain_terms

_LIBRARIES = ("robustock", "numpy", "scipy", "highspy", "cvxpy", "clarabel")
_FIELDS = ("status", "guaranteed_cost", "message", "refined", "solver", "labels")


def save_policy(policy: Policy, path: str | PathLike[str]) -> None:
    """Write a policy file, whole or not at all. It alone is enough to simulate."""
    write_parquet(
        Path(path),
        SCHEMA.empty_table() if policy.rule is None else _rule_table(policy.chain, policy.rule),
        "policy",
        chain=describe_chain(policy.chain),
        settings=policy.settings.model_dump(warnings=False),
        versions={library: version(library) for library in _LIBRARIES},
        **{key: getattr(policy, key) for key in _FIELDS},
    )


def load_policy(path: str | PathLike[str]) -> Policy:
    """Read a policy file."""
    table, metadata = read_parquet(Path(path), "policy")
    try:
        chain, settings = load_chain(metadata["chain"]), Settings.parse(metadata["settings"])
        rule = _read_rule(chain, table) if metadata["status"] == "optimal" else None
        return Policy(chain, settings, rule=rule, **{key: metadata[key] for key in _FIELDS})
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path}: the policy file is damaged: {error}") from None


def _rule_table(chain: Chain, rule: Rule) -> pa.Table:
    assert isinstance(rule, AffineRule)
    terms = uncertain_terms(chain)
    parts = {"order": rule.order, "cost_bound": rule.cost_bound}
    return pa.concat_tables(to_table(chain, *part, terms) for part in parts.items())


def _read_rule(chain: Chain, table: pa.Table) -> Rule:
    terms = uncertain_terms(chain)
    return AffineRule(*(from_table(chain, part, table, terms) for part in ("order", "cost_bound")))
