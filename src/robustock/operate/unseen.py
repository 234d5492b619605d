"""A table of observations cannot tell the stock's age, nor which orders have arrived."""

from dataclasses import replace

import numpy as np

from robustock.chain.shortage import never_short
from robustock.errors import InputError
from robustock.methods.registry import method_named
from robustock.operate.observed import Observed
from robustock.policies.affine import AffineRule
from robustock.policies.policy import Policy


def fit_for_terms(policy: Policy, observed: Observed, *, anew: bool) -> tuple[Observed, list[str]]:
    """Return the observations that today's orders can rest on, and what that assumes.

    Under a random lead time, a count cannot tell a late order from lost goods. Stock and pipeline
    together are known either way, so a stored rule goes by the books.
    """
    chain, notes, stock = policy.chain, [], observed.stock.copy()
    method = method_named(policy.settings.method)
    needs_ages = bool(chain.perishable) and "shelf_life" in method.terms
    for name in (chain.names[node] for node in chain.perishable):
        if anew and needs_ages:
            raise InputError(
                f"--replan: a new plan would take all stock of {name} for fresh, though it has a "
                "shelf_life; order by the stored rule, which keeps the ages"
            )
        notes.append(f"the stock of {name} was fresh at the start, and the oldest was sold first")
    receiving = {chain.lanes[lane].node for lane in chain.random_lanes} if observed.today else ()
    reads_stock = not (isinstance(policy.rule, AffineRule) and policy.rule.form == "demand")
    for node in sorted(receiving):
        name, shortage = chain.names[node], policy.settings.shortage
        if anew:
            if observed.states_pipeline[node] and np.isfinite(stock[node, observed.today]):
                continue
            lack = "a new plan must know what has arrived"
        elif reads_stock and node in chain.perishable:
            lack = "its waste under shelf_life depends on when each order arrived"
        elif reads_stock and node in never_short(chain, shortage):
            lack = f"under {shortage}, what it could serve depends on when each order arrived"
        else:
            stock[node, 1:] = np.nan
            notes.append(
                f"orders reach {name} after their mean lead_time, and counts there were not used, "
                "since they cannot tell a late order from lost goods"
            )
            continue
        remedy = (
            "give its stock today, list all that is on its way in the column arriving (or a 0), "
            "and use --replan"
            if method.can_replan and not needs_ages
            else "solve again, with today's stock as initial_stock and the open orders in_transit"
        )
        raise InputError(f"{name} has a random lead_time, and {lack}; {remedy}")
    return replace(observed, stock=stock), notes
