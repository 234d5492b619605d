from typing import Annotated

import typer

import robustock
from robustock.cli.terminal import (
    AsJson,
    PolicyFile,
    open_policy,
    print_json,
    print_table,
    yaml_option,
)


def simulate(
    policy: PolicyFile,
    replications: Annotated[int, typer.Option(help="Play this many runs.")] = 2000,
    seed: Annotated[int, typer.Option(help="The same seed gives the same runs.")] = 1,
    distribution: Annotated[
        str | None,
        typer.Option(
            metavar="YAML",
            help="Draw demand as a study's distribution does. By default it is uniform in the "
            "chain's range.",
        ),
    ] = None,
    utopian: Annotated[
        bool, typer.Option(help="Compare each run with the best plan in hindsight.")
    ] = True,
    shortage: Annotated[
        str | None,
        typer.Option(
            help="Play in the mode borrow, ration or lost_sales, and by default as planned."
        ),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Play a stored policy against random demand."""
    result = robustock.simulate(
        open_policy(policy),
        yaml_option(distribution, "--distribution"),
        replications=replications,
        seed=seed,
        utopian=utopian,
        shortage=shortage,
    )
    if as_json:
        print_json(result.summary | {"nodes": result.nodes})
        return
    known = {key: value for key, value in result.summary.items() if value is not None}
    if message := known.pop("message", None):  # as a row, it would make the table too wide
        print(f"Note: {message}")
    rows = [(key, str(value) if isinstance(value, bool) else value) for key, value in known.items()]
    print_table("The whole chain", ["measure", "value"], rows)
    print_table("By node", list(result.nodes[0]), [list(node.values()) for node in result.nodes])
