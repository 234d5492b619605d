"""This package is the `robustock` command."""

import io
import sys

import typer

from robustock.cli import export, history, order, run, simulate, solve, worst_case
from robustock.errors import ending_on_error
from robustock.logs import logging_to

app = typer.Typer(
    help="robustock decides how much to order when demand is uncertain.\n\n"
    "The exit status is 0 when done, 2 for bad input, 3 if a chain is infeasible, and 1 for any "
    "other failure. The commands run and plan return that of Snakemake.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command()(solve.solve)
app.command()(simulate.simulate)
app.command()(export.export)
app.command()(worst_case.worst_case)
app.command()(order.order)
app.command()(run.init)
_PASS_ON = {"allow_extra_args": True, "ignore_unknown_options": True}
app.command(context_settings=_PASS_ON)(run.plan)
app.command(context_settings=_PASS_ON)(run.run)
app.command(context_settings=_PASS_ON)(run.compare)
app.command()(history.history)


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # names must print in any locale
    try:
        with ending_on_error(), logging_to(sys.stderr):
            app(prog_name="robustock")
    except MemoryError:
        sys.exit("error: out of memory; use fewer periods, nodes or runs")
