"""This module defines rules as tidy tables: a row for each coefficient.

A quantity in a period is its `nominal` row plus, for each other row, the coefficient times the
amount by which that term exceeds `term_centre`.
"""

from dataclasses import dataclass, fields, is_dataclass
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from robustock.arrays import Array
from robustock.chain import dynamics
from robustock.chain.network import Chain
from robustock.chain.shortage import Shortage, losing_nodes
from robustock.chain.uncertainty import Uncertainty
from robustock.errors import InputError
from robustock.policies.affine import AffineRule, Coefficients
from robustock.policies.rule import AnyRule, Rule

if TYPE_CHECKING:
    import pyarrow as pa  # planning a study needs no table

COLUMNS = {
    "quantity": "string",
    "node": "string",
    "lane": "string",
    "period": "int32",
    "term": "string",
    "term_node": "string",
    "term_period": "int32",
    "term_centre": "float64",
    "coefficient": "float64",
}


@dataclass(frozen=True)
class Terms:
    """This says what the columns of a slope matrix stand for. Period 0 is the start."""

    keys: list[tuple[str, str, int]]  # term, node, period
    centres: Array


def uncertain_terms(chain: Chain, quantity: str) -> Terms:
    """In place of a record's error, an order sees the purified report that has it."""
    return _terms(chain, quantity == "cost_bound")


@lru_cache(2)  # each quantity of a rule asks for them
def _terms(chain: Chain, sees_errors: bool) -> Terms:
    uncertainty, keys = Uncertainty(chain), []
    centres, purified = uncertainty.centre.copy(), dynamics.nominal_purified(chain)
    places = zip(uncertainty.node.tolist(), (uncertainty.period + 1).tolist(), strict=True)
    for value, (node, period) in enumerate(places):
        if uncertainty.is_stock[value]:
            kind = "initial_stock"
        elif uncertainty.is_demand[value]:
            kind = "demand_shock" if chain.demands[node].carryover else "demand"
            centres[value] = centres[value] if kind == "demand" else 0
        elif sees_errors:
            kind = "record_error"
        else:
            kind = "purified_report"
            centres[value] = chain.nodes[node].records.scale * purified[node, period]
        keys.append((kind, chain.names[node], period))
    return Terms(keys, centres)


_SIGNALS = {"purified": "purified_output", "stock": "stock", "outflow": "outflow"}


def _signal_keys(chain: Chain, form: str) -> list[tuple[str, str, int]]:
    return [
        ("initial_stock" if form == "outflow" and moment == 0 else _SIGNALS[form], name, moment)
        for name in chain.names
        for moment in range(chain.horizon + 1)
    ]


def stored_signal_terms(chain: Chain, form: str, table: "pa.Table") -> Terms:
    keys = _signal_keys(chain, form)
    orders = table.filter(np.array(table["quantity"]) == "order")
    columns = [orders[name].to_pylist() for name in ("term", "term_node", "term_period")]
    centres = dict(zip(zip(*columns, strict=True), orders["term_centre"].to_pylist(), strict=True))
    return Terms(keys, np.array([centres.get(key, 0.0) for key in keys]))


def _owners(chain: Chain, quantity: str) -> list[tuple[str, str | None]]:
    if quantity in ("order", "base_stock_level", "reorder_point", "order_cap", "may_order"):
        return [(chain.names[lane.node], lane.name) for lane in chain.lanes]
    if quantity == "lost_sales":
        return [(chain.names[node], None) for node in losing_nodes(chain)]
    return [(name, None) for name in chain.names]


def to_table(chain: Chain, quantity: str, values: Coefficients, terms: Terms) -> "pa.Table":
    import pyarrow as pa

    slopes, count = values.slopes.tocoo(), values.nominal.size
    rows = np.concatenate([np.arange(count), slopes.row])
    columns = np.concatenate([np.zeros(count, dtype=int), slopes.col + 1])
    order = np.lexsort((columns, rows))
    owner, period = np.divmod(rows[order], chain.horizon)
    term_columns = [*zip(("nominal", None, None), *terms.keys, strict=True), [None, *terms.centres]]
    owner_columns = zip(*_owners(chain, quantity), strict=True)
    arrays = [
        pa.repeat(quantity, rows.size),
        *(pa.array(column).take(owner) for column in owner_columns),
        period + 1,
        *(pa.array(column).take(columns[order]) for column in term_columns),
        np.concatenate([values.nominal.ravel(), slopes.data])[order],
    ]
    return pa.table(arrays, names=list(COLUMNS)).cast(pa.schema(COLUMNS))


def from_table(chain: Chain, quantity: str, table: "pa.Table", terms: Terms) -> Coefficients:
    """Read coefficients from a table. Raise KeyError or ValueError if it does not fit the chain."""
    owners = {owner: index for index, owner in enumerate(_owners(chain, quantity))}
    columns = {key: index for index, key in enumerate(terms.keys)}
    nominal = np.full((len(owners), chain.horizon), np.nan)
    slopes, rows, used = [], [], []
    entries = zip(*(table[name].to_pylist() for name in COLUMNS), strict=True)
    for what, node, lane, period, term, term_node, term_period, _, coefficient in entries:
        if what != quantity:
            continue
        is_open = (quantity, term, coefficient) == ("order_cap", "nominal", np.inf)
        if not 1 <= period <= chain.horizon or not (np.isfinite(coefficient) or is_open):
            raise ValueError(f"a bad row for period {period}")
        if term == "nominal":
            nominal[owners[node, lane], period - 1] = coefficient
        else:
            slopes.append(coefficient)
            rows.append(owners[node, lane] * chain.horizon + period - 1)
            used.append(columns[term, term_node, term_period])
    if np.isnan(nominal).any():
        raise ValueError(f"nominal rows of {quantity} are missing")
    shape = nominal.size, len(columns)
    return Coefficients(nominal, sparse.csr_array((slopes, (rows, used)), shape=shape, dtype=float))


def rule_table(chain: Chain, rule: AnyRule | None) -> "pa.Table":
    """Return a quantity for each of the rule's fields, and for those of the rules that it holds."""
    import pyarrow as pa

    if rule is None:
        return pa.schema(COLUMNS).empty_table()
    if not is_dataclass(rule):
        raise InputError(
            "a function cannot be stored; store the policy that you passed to guard, and pass it "
            "again after loading"
        )
    tables = [pa.schema(COLUMNS).empty_table()]
    for field in fields(rule):
        values, terms = getattr(rule, field.name), uncertain_terms(chain, field.name)
        if isinstance(rule, AffineRule) and field.name == "order" and rule.centres is not None:
            terms = Terms(_signal_keys(chain, rule.form), rule.centres)
        if isinstance(values, np.ndarray) and values.ndim == 2:
            values = Coefficients(values, sparse.csr_array((values.size, len(terms.keys))))
        if isinstance(values, Coefficients) and values.nominal.size:
            tables.append(to_table(chain, field.name, values, terms))
        elif isinstance(values, Rule):
            tables.append(rule_table(chain, values))
    return pa.concat_tables(tables)


@dataclass(frozen=True)
class StoredRule:
    """This is the inverse of `rule_table`: each quantity by its name."""

    chain: Chain
    form: str
    table: "pa.Table"
    shortage: Shortage
    guarantee: float | None

    def __getitem__(self, quantity: str) -> Coefficients:
        return from_table(self.chain, quantity, self.table, uncertain_terms(self.chain, quantity))

    def affine(self, has_certificate: bool = False) -> AffineRule:
        cost_bound = self["cost_bound"] if has_certificate else None
        if self.form == "demand":
            lost = self["lost_sales"] if self.shortage == "lost_sales" else None
            return AffineRule(self["order"], cost_bound, lost_sales=lost)
        signals = stored_signal_terms(self.chain, self.form, self.table)
        order = from_table(self.chain, "order", self.table, signals)
        return AffineRule(order, cost_bound, self.form, signals.centres)
