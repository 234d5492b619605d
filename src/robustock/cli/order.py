import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import robustock
from robustock.chain.dates import period_title
from robustock.cli.terminal import AsJson, PolicyFile, print_json, print_table
from robustock.errors import at
from robustock.files.schema import amount
from robustock.files.text import figure

if TYPE_CHECKING:
    from robustock.operate.orders import Advice


def order(
    policy: PolicyFile,
    observed: Annotated[
        Path,
        typer.Option(metavar="FILE", help="Read period, node, stock and demand from this table."),
    ],
    replan: Annotated[
        bool, typer.Option("--replan", help="Solve again from today's stock and pipeline.")
    ] = False,
    lookahead: Annotated[
        int | None, typer.Option(min=1, help="Re-plan for only so many periods.")
    ] = None,
    instead: Annotated[
        list[str] | None,
        typer.Option(metavar="[NODE=]AMOUNT", help="Price another order for a guarded policy."),
    ] = None,
    decimal: Annotated[
        str | None, typer.Option(help="Take point or comma for the decimal mark.")
    ] = None,
    sheet: Annotated[str | None, typer.Option(help="Read this sheet of a workbook.")] = None,
    encoding: Annotated[
        str | None, typer.Option(help="Read text in this encoding, such as cp1251.")
    ] = None,
    header_line: Annotated[
        int | None, typer.Option(help="Find the column names in this line.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Print this period's order on each lane."""
    from robustock.ingest.tabular.settings import TableFile
    from robustock.operate.observed import read_observed
    from robustock.operate.orders import advise

    loaded = robustock.load_policy(policy)
    chain = loaded.chain
    reading = {"decimal": decimal, "sheet": sheet, "encoding": encoding, "header_line": header_line}
    seen = read_observed(TableFile.parse({"file": str(observed), **reading}), chain)
    anew, others = replan or lookahead is not None, dict(map(_other_order, instead or []))
    advice = advise(loaded, seen, anew=anew, lookahead=lookahead, instead=others)
    for warning in advice.warnings:
        typer.echo(f"warning: {warning}", err=True)
    rows = advice.by_lane(chain)
    if as_json:
        facts = {key: value for key, value in vars(advice).items() if key != "advised"}
        print_json(facts | {"orders": rows, "shortage": loaded.settings.shortage})
        return
    title = f"Orders for period {advice.period} of {chain.horizon}"
    if advice.date:
        title += f", which starts on {advice.date}"
    if loaded.settings.shortage != "borrow":
        title += f", planned for {loaded.settings.shortage}"
    columns = {"node": "node", "from": "lane", "order": "order"}
    if advice.advised is not None:
        columns["advisor proposed"] = "advised"
    cells = []
    for row in rows:
        arrives = period_title(chain, row["arrives"]) if row["order"] else ""
        cells.append([*(row[key] for key in columns.values()), arrives])
    print_table(title, [*columns, "arrives in period"], cells)
    print("", "Assumed:", *(f"- {note}" for note in advice.assumptions), sep="\n")
    _print_excess(advice.priced_excess, loaded.guaranteed_cost)
    _print_costs(advice, chain.horizon)


def _other_order(text: str) -> tuple[str, float]:
    name, _, size = text.rpartition("=")
    with at("--instead"):
        return name.strip(), amount(size)


def _print_excess(added: float | None, guarantee: float | None) -> None:
    if added is None or guarantee is None:
        return
    if not added:
        print(f"The path so far has added nothing to the ceiling of {figure(guarantee)}.")
    elif math.isinf(added):
        print("The path so far has left the normal range where no price is proven.")
    else:
        print(
            f"By leaving the normal range, the path so far has added {figure(added)} to the "
            f"ceiling: from the guarantee of {figure(guarantee)} to {figure(guarantee + added)}."
        )


def _print_costs(advice: "Advice", horizon: int) -> None:
    def moved(change: float) -> str:
        return f"{'+' if change > 0 else ''}{figure(change)}"

    if advice.ceiling is not None:
        ceiling, allowed = figure(advice.ceiling), figure(advice.allowed_cost)
        print(
            f"If demand stays in the normal range from today, all {horizon} periods can be "
            f"kept to a cost of {ceiling}. To follow its advisor, the policy may spend up to "
            f"{allowed}. The lowest ceiling within reach is {figure(advice.lowest_ceiling)}."
        )
        causes = {"counts": "Counts off the books", "orders": "Past orders other than advised"}
        for cause, moves in advice.ceiling_moves.items():
            own, lowest = map(moved, moves.values())
            print(f"{causes[cause]} moved the ceiling by {own}, and the lowest by {lowest}.")
        if (other := advice.ceiling_instead) is not None:
            change = moved(other - advice.ceiling)
            print(f"With the orders of --instead, the ceiling is {figure(other)} ({change}).")
    if advice.guaranteed_cost is not None:
        print(f"Guaranteed cost of the new plan, from today: {figure(advice.guaranteed_cost)}")
