from pathlib import Path
from typing import Annotated

import typer

import robustock
from robustock.chain.dynamics import negative_demand_notes
from robustock.cli.terminal import (
    AsJson,
    PolicyFile,
    check_output,
    open_policy,
    print_json,
    print_table,
)
from robustock.errors import InputError
from robustock.files.text import figure


def worst_case(
    policy: PolicyFile,
    time_limit: Annotated[
        float, typer.Option(min=0, help="Allow this many seconds for each search.")
    ] = 60.0,
    lower_bound: Annotated[
        bool, typer.Option("--lower-bound", help="Also bound what any policy could guarantee.")
    ] = False,
    plot: Annotated[
        Path | None, typer.Option(help="Draw the path to an SVG, PDF or PNG file.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Find the demands and initial stocks in the normal range that cost a policy most."""
    from robustock.optimize.lower_bound import PATHS, check_boundable, find_lower_bound

    loaded = open_policy(policy)
    check_output(plot, policy, "--plot")
    if lower_bound and loaded.settings.shortage != "borrow":
        raise InputError("--lower-bound: it holds only where a short node borrows")
    if lower_bound:
        check_boundable(loaded.chain)
    worst = robustock.worst_case(loaded, time_limit=time_limit)
    answer = {key: value for key, value in vars(worst).items() if key != "deviations"}
    answer["guaranteed_cost"] = loaded.guaranteed_cost
    answer["unrounded_guarantee"] = loaded.unrounded_guarantee
    if any(min(path) < -1e-9 for path in worst.demand.values()):
        for note in negative_demand_notes(loaded.chain):
            typer.echo(f"warning: this path cannot occur: {note}", err=True)
    if lower_bound:
        answer["lower_bound"] = find_lower_bound(
            loaded.chain, [worst.deviations], PATHS, time_limit
        ).cost
    if plot:
        _draw(loaded, worst, plot)
    if as_json:
        print_json(answer)
        return
    print(
        f"Worst case: {figure(worst.worst_cost, 7)}\nGuarantee: {figure(loaded.guaranteed_cost, 7)}"
    )
    if loaded.unrounded_guarantee is not None:
        unrounded = figure(loaded.unrounded_guarantee, 7)
        print(f"The bound of {unrounded} is for orders of any size, and does not cover lots.")
    if worst.status == "searched":
        print("This is the worst path that a search found. There may be worse ones.")
    elif worst.status != "optimal":
        print(f"The time ran out. No path costs more than {figure(worst.bound, 7)}.")
    if lower_bound:
        print(f"No policy can guarantee less than {figure(answer['lower_bound'], 7)}.")
    print_table("Initial stock", ["node", "stock"], worst.initial_stock.items())
    rows = enumerate(zip(*worst.demand.values(), strict=True), 1)
    print_table("Demand", ["period", *worst.demand], [(period, *row) for period, row in rows])


def _draw(policy: "robustock.Policy", worst: "robustock.WorstCase", path: Path) -> None:
    import altair as alt
    import polars as pl

    from robustock.operate.worst_case import worst_path_points
    from robustock.report.drawing import write_chart
    from robustock.report.sections.explained import worst_path_figures

    points = pl.DataFrame(worst_path_points(policy.chain, worst))
    figures = worst_path_figures(points, f"It costs {figure(worst.worst_cost)}")
    write_chart(path, alt.vconcat(*(each.chart for each in figures)))
