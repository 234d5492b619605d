"""This module defines fill-rate targets, and the backlog costs that stand for them in a plan."""

from collections.abc import Mapping
from dataclasses import replace

from robustock.chain.network import Chain
from robustock.files.text import figure


def targets(chain: Chain) -> dict[int, float]:
    """Return the fill-rate targets by the index of their node."""
    return {index: node.fill_rate for index, node in enumerate(chain.nodes) if node.fill_rate}


def implied_costs(chain: Chain) -> dict[str, float]:
    costs = {node.name: node.implied_backlog_cost for node in chain.nodes}
    return {name: cost for name, cost in costs.items() if cost is not None}


def with_implied_costs(chain: Chain, costs: Mapping[str, float]) -> Chain:
    nodes = (replace(node, implied_backlog_cost=costs.get(node.name)) for node in chain.nodes)
    return replace(chain, nodes=tuple(nodes))


def priced(chain: Chain) -> Chain:
    """Return the chain that a method plans for: each implied cost is part of the backlog cost."""
    if not implied_costs(chain):
        return chain
    nodes = tuple(
        replace(
            node,
            backlog_cost=node.backlog_cost + (node.implied_backlog_cost or 0),
            implied_backlog_cost=None,
        )
        for node in chain.nodes
    )
    return replace(chain, nodes=nodes)


def describe_implied(chain: Chain) -> str | None:
    costs = implied_costs(chain).items()
    return ", ".join(f"{figure(cost, 3)} at {name}" for name, cost in costs) or None


def fill_rate_gaps(chain: Chain, reached: Mapping[int, float | None]) -> dict[int, float]:
    """Return each target less what was reached. Without any demand, none was missed."""
    rates = {node: 1 if rate is None else rate for node, rate in reached.items()}
    return {node: target - rates[node] for node, target in targets(chain).items()}


def describe_misses(chain: Chain, gaps: Mapping[int, float]) -> str | None:
    wanted, missed = targets(chain), sorted(gaps, key=lambda node: -gaps[node])
    texts = [
        # Rounded down, or a near miss would read as a hit.
        f"{(wanted[node] - gaps[node]) * 1000 // 1 / 10:g}% instead of {100 * wanted[node]:g}% "
        f"at {chain.names[node]}"
        for node in missed
        if gaps[node] > 1e-9
    ]
    more = f" and {len(texts) - 3} more" if len(texts) > 3 else ""
    return ", ".join(texts[:3]) + more or None
