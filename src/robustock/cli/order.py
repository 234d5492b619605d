from pathlib import Path
from typing import Annotated

import typer

import robustock
from robustock.cli.terminal import AsJson, PolicyFile, print_json, print_table
from robustock.files.text import figure


def order(
    policy: PolicyFile,
    observed: Annotated[
        Path, typer.Option(metavar="FILE", help="A table with period, node, stock and demand.")
    ],
    replan: Annotated[
        bool, typer.Option("--replan", help="Solve again from today's stock and pipeline.")
    ] = False,
    lookahead: Annotated[
        int | None, typer.Option(min=1, help="Re-plan for only so many periods.")
    ] = None,
    decimal: Annotated[str | None, typer.Option(help="The decimal mark: point or comma.")] = None,
    sheet: Annotated[str | None, typer.Option(help="The sheet of a workbook.")] = None,
    encoding: Annotated[str | None, typer.Option(help="Such as cp1251.")] = None,
    header_line: Annotated[int | None, typer.Option(help="The line of the column names.")] = None,
    as_json: AsJson = False,
) -> None:
    """Print this period's order on each lane."""
    from robustock.files.tabular.settings import TableFile
    from robustock.operate.observed import read_observed
    from robustock.operate.orders import advise

    loaded = robustock.load_policy(policy)
    chain = loaded.chain
    reading = {"decimal": decimal, "sheet": sheet, "encoding": encoding, "header_line": header_line}
    seen = read_observed(TableFile.parse({"file": str(observed), **reading}), chain)
    advice = advise(loaded, seen, anew=replan or lookahead is not None, lookahead=lookahead)
    for warning in advice.warnings:
        typer.echo(f"warning: {warning}", err=True)
    rows = [
        {"node": chain.names[lane.node], "lane": lane.name, "order": amount}
        for lane, amount in zip(chain.lanes, advice.orders.tolist(), strict=True)
    ]
    if advice.advised is not None:
        rows = [row | {"advised": own} for row, own in zip(rows, advice.advised, strict=True)]
    if as_json:
        facts = {key: value for key, value in vars(advice).items() if key != "advised"}
        print_json(facts | {"orders": rows, "shortage": loaded.settings.shortage})
        return
    title = f"Orders for period {advice.period} of {chain.horizon}"
    if loaded.settings.shortage != "borrow":
        title += f", planned for {loaded.settings.shortage}"
    header = ["node", "from", "order", "advisor proposed"][: len(rows[0])]
    print_table(title, header, [list(row.values()) for row in rows])
    if advice.ceiling is not None:
        ceiling, allowed = figure(advice.ceiling), figure(advice.allowed_cost)
        print(
            f"If demand stays in the normal range from today, all {chain.horizon} periods can be "
            f"kept to a cost of {ceiling}. To follow its advisor, the policy may spend up to "
            f"{allowed}."
        )
    if advice.guaranteed_cost is not None:
        print(f"Guaranteed cost of the new plan, from today: {figure(advice.guaranteed_cost)}")
