from pathlib import Path
from typing import Annotated

import typer

import robustock
from robustock.cli.terminal import PolicyFile, check_output, open_policy
from robustock.errors import InputError


def export(
    policy: PolicyFile,
    out: Annotated[
        Path, typer.Option(help="Write a table if this ends in .csv, and else a policy file.")
    ],
    form: Annotated[
        str | None, typer.Option(help="Let orders respond to demand, purified or stock.")
    ] = None,
) -> None:
    """Write a policy's coefficients as a table, or in an equivalent form."""
    import polars as pl

    from robustock.files.spreadsheet import write_csv
    from robustock.policies.table import rule_table

    loaded = open_policy(policy)
    check_output(out, policy)
    converted = robustock.convert(loaded, form) if form else loaded
    table = pl.DataFrame(rule_table(converted.chain, converted.require_rule()))
    if out.suffix.lower() == ".csv":
        if table.is_empty():
            raise InputError(f"{policy}: a policy of this method has no coefficients")
        write_csv(out, table.filter(~pl.col("quantity").is_in(["cost_bound", "lost_sales"])))
    else:
        robustock.save_policy(converted, out)
    print(f"Stored in {out}")
