import logging
import sys
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

import robustock
from robustock.chain.dates import period_title
from robustock.chain.linear import voiding_terms
from robustock.chain.targets import describe_implied, implied_costs
from robustock.cli.terminal import AsJson, check_output, print_json, print_table, yaml_option
from robustock.errors import InputError, at
from robustock.files.text import figure
from robustock.logs import logging_to
from robustock.methods.registry import all_methods
from robustock.policies.ceiling import highest_price, prices_of
from robustock.policies.settings import SolverSettings
from robustock.study.planning.wording import describe_range

_METHODS = ", ".join(method.name for method in all_methods())


def solve(
    chain: Annotated[Path, typer.Argument(metavar="CHAIN", help="Solve this chain file (YAML).")],
    method: Annotated[str, typer.Option(help=f"Use one of {_METHODS}.")] = "aarc",
    alpha: Annotated[
        str | None,
        typer.Option(
            metavar="YAML", help="Give grc or guarded this alpha, such as 2 or '{order_nonneg: 2}'."
        ),
    ] = None,
    slack: Annotated[
        float,
        typer.Option(help="Let the guarantee rise by this share, such as 0.05, for a lower mean."),
    ] = 0.0,
    refine: Annotated[
        bool, typer.Option(help="Pick the best on average of the equally safe rules.")
    ] = True,
    shortage: Annotated[
        str, typer.Option(help="Plan for the shortage mode borrow, ration or lost_sales.")
    ] = "borrow",
    normal_range: Annotated[
        str | None,
        typer.Option(metavar="auto", help="Let guarded choose the normal range's width."),
    ] = None,
    ceiling_weight: Annotated[
        float | None,
        typer.Option(help="Weigh that choice, from 0 (mean cost) to 1 (mean ceiling)."),
    ] = None,
    solver: Annotated[
        str | None, typer.Option(metavar="YAML", help="Set the keys of a study's section solver.")
    ] = None,
    exact: Annotated[bool, typer.Option("--exact", help="Prove the guarantee optimal.")] = False,
    time_limit: Annotated[float | None, typer.Option(help="Stop after this many seconds.")] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="POLICY", help="Store the policy as Parquet, if one is found."),
    ] = None,
    write_model: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the guarantee's LP, as .mps or .lp.")
    ] = None,
    shadow_prices: Annotated[
        bool, typer.Option("--shadow-prices", help="Show what relaxing each limit would save.")
    ] = False,
    verbose: Annotated[bool, typer.Option("--verbose", help="Show the solvers' logs.")] = False,
    as_json: AsJson = False,
) -> None:
    """Find the ordering policy with the lowest guaranteed cost."""
    from robustock.api.linear_program import check_linear, check_priceable
    from robustock.optimize.model_file import ENDINGS, check_ending

    with logging_to(sys.stderr, logging.INFO):
        network = robustock.load_chain(chain)
    check_output(out, chain)
    if out and out.suffix.lower() in ENDINGS:
        raise InputError(f"--out stores a policy as Parquet; for the LP, use --write-model {out}")
    if write_model:
        check_output(write_model, chain, "--write-model")
        with at("--write-model"):
            check_ending(write_model)
        check_linear(network, method)
    if shadow_prices:
        check_priceable(network, method)
    with at("--solver"):
        options = SolverSettings.parse(yaml_option(solver, "--solver")).model_dump()
    options["exact"] |= exact
    if time_limit is not None:
        options["time_limit"] = time_limit
    bounds = yaml_option(alpha, "--alpha")
    choice = {"normal_range": normal_range, "ceiling_weight": ceiling_weight}
    choice = {key: value for key, value in choice.items() if value is not None}
    if choice and (method.lower() != "guarded" or not normal_range):
        raise InputError("choosing the range needs --method guarded and --normal-range auto")
    with logging_to(sys.stderr, logging.DEBUG if verbose else logging.WARNING):
        policy = robustock.solve(
            network,
            method,
            alpha=bounds,
            refine=refine,
            slack=slack,
            solver=options,
            options=choice,
            shortage=shortage,
        )
    if write_model:
        robustock.write_model(policy, write_model)
    if policy.rule is None:
        if as_json:
            print_json(policy.facts())
        typer.echo(f"{policy.status}: {policy.message}", err=True)
        if write_model:
            typer.echo(f"The LP is in {write_model}", err=True)
        raise typer.Exit(3 if policy.status == "infeasible" else 1)
    if out:
        robustock.save_policy(policy, out)
    if policy.message:
        typer.echo(f"warning: {policy.message}", err=True)
    orders, implied = robustock.nominal_orders(policy), implied_costs(policy.chain) or None
    binding = _binding_limits(policy) if shadow_prices else []
    if as_json:
        facts = policy.facts() | {"nominal_orders": orders, "implied_backlog_cost": implied}
        print_json(facts | ({"shadow_prices": binding} if shadow_prices else {}))
        return
    if policy.alpha_fitted:
        print(f"Fitted alpha: {policy.settings.alpha}")
    if policy.range_choice:
        print(
            f"Chosen range: {describe_range(policy.chain)}, which is "
            f"{policy.range_choice.scale:g} times the chain's own width"
        )
    if policy.unrounded_guarantee is not None:
        unrounded = figure(policy.unrounded_guarantee, 7)
        print(f"No guarantee with lots. For orders of any size it would be {unrounded}.")
    elif terms := voiding_terms(network):
        print(f"No guarantee with {terms}.")
    elif policy.guaranteed_cost is None:
        print("This method gives no guarantee.")
    else:
        print(f"Guaranteed cost in the normal range: {figure(policy.guaranteed_cost, 7)}")
    if policy.proven_optimal is False:
        print("It holds, but is not proven to be the lowest; --exact settles that.")
    if prices := prices_of(policy):
        unpriced = _unpriced(policy)
        print(
            f"Each piece outside the range adds at most {figure(highest_price(prices))} to that"
            + (", except as follows." if unpriced else "."),
            *unpriced,
            sep="\n",
        )
        if np.isfinite([network.node_values(key) for key in ("min_stock", "max_stock")]).any():
            print("Stock limits are kept only inside the range.")
    if implied:
        print(
            f"For the fill rate, the plan adds a backlog cost of {describe_implied(policy.chain)}. "
            "Simulated costs leave that out; a guarantee includes it, and so holds without it too."
        )
    print_table(
        "Nominal orders (every stock and demand as expected)",
        ["period", *orders],
        [
            (period_title(network, period), *row)
            for period, row in enumerate(zip(*orders.values(), strict=True), 1)
        ],
    )
    if shadow_prices:
        _print_shadow_prices(network, binding)
    if out:
        print(f"Stored in {out}")
    if write_model:
        print(f"The LP is in {write_model}")


def _unpriced(policy: "robustock.Policy") -> list[str]:
    """Return a sentence for each node's demand or initial stock that has an infinite price."""
    sentences, prices = [], robustock.excess_prices(policy)
    for (node, value), rows in prices.group_by("node", "value", maintain_order=True):
        if reasons := rows["reason"].drop_nulls().to_list():
            sides = " or ".join(side for side in ("above", "below") if rows[side].max() == np.inf)
            when = " in some periods" * (len(reasons) < len(rows))
            what = f"{str(value).replace('_', ' ').capitalize()} {sides} the range at {node}"
            sentences.append(f"{what} has no price{when}: {reasons[0]}.")
    return sentences


def _binding_limits(policy: "robustock.Policy") -> list[dict[str, Any]]:
    return [row for row in robustock.shadow_prices(policy).to_dicts() if row["shadow_price"]]


def _print_shadow_prices(chain: "robustock.Chain", binding: list[dict[str, Any]]) -> None:
    if not binding:
        print("\nNo limit has a shadow price: relaxing any one would not lower the guarantee.")
        return
    print_table(
        "Shadow prices (how far the guarantee falls for each piece by which a limit is relaxed)",
        ["limit", "of", "period", "value", "shadow price"],
        [
            (
                row["limit"],
                f"{row['lane']} → {row['node']}" if row["lane"] else row["node"],
                period_title(chain, row["period"]) if row["period"] else "all",
                "varies" if row["value"] is None else row["value"],
                row["shadow_price"],
            )
            for row in binding
        ],
    )
