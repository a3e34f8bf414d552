"""`labkit plan`: the runs that a protocol asks for."""

from dataclasses import astuple
from pathlib import Path
from typing import Annotated

import typer

from labkit.cli.options import Json, ProtocolName
from labkit.cli.output import print_json, print_table, say
from labkit.cli.progress import Ticker


def plan(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A device sheet, or a batch file.")],
    protocol: ProtocolName = None,
    json: Json = False,
) -> None:
    """List each run's load, amplitude, rate and cycles; for a batch, also which are still to do."""
    from labkit.lab.files.planning import plan_file
    from labkit.reports.plans import plan_row, plan_summary

    with Ticker("Analysing log") as ticker:
        planned = plan_file(file, protocol, ticker)
    if json:
        print_json(planned.model_dump(mode="json"))
        return
    say(f"{planned.device_type}, under {planned.protocol.id}\n")
    header = ("test", "load", "amplitude", "rate", "cycles or time", "temperature", "state", "remarks")
    print_table(header, [astuple(plan_row(run)) for run in planned.runs], left=range(len(header)))
    say("\n" + "\n".join(plan_summary(planned)))
