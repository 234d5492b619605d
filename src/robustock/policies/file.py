"""The policy file: tidy coefficients in Parquet, with all else in its metadata."""

from dataclasses import fields
from importlib.metadata import version
from os import PathLike
from pathlib import Path

import numpy as np
import pyarrow as pa
from scipy import sparse

from robustock.chain.file import describe_chain, parse_chain
from robustock.chain.network import Chain
from robustock.errors import InputError
from robustock.files.storage import read_parquet, write_parquet
from robustock.policies.affine import AffineRule, Coefficients
from robustock.policies.base_stock import BaseStockRule
from robustock.policies.love import LoveRule
from robustock.policies.policy import Policy
from robustock.policies.rule import Rule
from robustock.policies.settings import ROBUST, Settings
from robustock.policies.table import (
    SCHEMA,
    from_table,
    signal_terms,
    stored_signal_terms,
    to_table,
    uncertain_terms,
)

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
    write_parquet(
        Path(path),
        SCHEMA.empty_table() if policy.rule is None else rule_table(policy.chain, policy.rule),
        "policy",
        form=policy.rule and getattr(policy.rule, "form", "demand"),
        chain=describe_chain(policy.chain),
        settings=policy.settings.model_dump(warnings=False),
        versions={library: version(library) for library in _LIBRARIES},
        **{key: getattr(policy, key) for key in _FIELDS},
    )


def load_policy(path: str | PathLike[str]) -> Policy:
    """Read a policy file."""
    table, metadata = read_parquet(Path(path), "policy")
    try:
        chain, settings = parse_chain(metadata["chain"]), Settings.parse(metadata["settings"])
        form = metadata["form"]
        rule = form and _read_rule(chain, settings.method, form, table)
        return Policy(chain, settings, rule=rule, **{key: metadata[key] for key in _FIELDS})
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path}: the policy file is damaged: {error}") from None


def rule_table(chain: Chain, rule: Rule) -> pa.Table:
    """A quantity for each of the rule's fields."""
    assert isinstance(rule, AffineRule | BaseStockRule | LoveRule)
    tables = []
    for field in fields(rule):
        values, terms = getattr(rule, field.name), uncertain_terms(chain, field.name)
        if isinstance(rule, AffineRule) and field.name == "order" and rule.centres is not None:
            terms = signal_terms(chain, rule.form, rule.centres)
        if isinstance(values, np.ndarray) and values.ndim == 2:
            values = Coefficients(values, sparse.csr_array((values.size, len(terms.keys))))
        if isinstance(values, Coefficients):
            tables.append(to_table(chain, field.name, values, terms))
    return pa.concat_tables(tables)


def _read_rule(chain: Chain, method: str, form: str, table: pa.Table) -> Rule:
    def read(quantity: str) -> Coefficients:
        return from_table(chain, quantity, table, uncertain_terms(chain, quantity))

    if method in ("love", "improved_love"):
        return LoveRule(chain, read("target_stock").nominal)
    if method == "base_stock":
        flags = (read(flag).nominal for flag in ("may_order", "may_borrow", "prefers_speed"))
        return BaseStockRule(chain, read("base_stock_level"), *flags)
    cost_bound = read("cost_bound") if method in ROBUST else None
    if form == "demand":
        return AffineRule(read("order"), cost_bound)
    signals = stored_signal_terms(chain, form, table)
    return AffineRule(from_table(chain, "order", table, signals), cost_bound, form, signals.centres)
