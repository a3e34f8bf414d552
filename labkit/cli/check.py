"""`labkit check`: a verdict from files."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from labkit.cli import exits
from labkit.cli.options import Json, ProtocolName
from labkit.cli.output import print_json, print_table, print_warnings, say
from labkit.cli.progress import Ticker

if TYPE_CHECKING:
    from labkit.conformity.verdict import Verdict


def check(
    batch: Annotated[Path, typer.Argument(metavar="BATCH", help="The batch file.")],
    protocol: ProtocolName = None,
    decision_rule: Annotated[
        Literal["simple", "guard-band"] | None,
        typer.Option(help="guard-band narrows each limit by the rig's uncertainty."),
    ] = None,
    json: Json = False,
) -> None:
    """Judge a batch of devices against a protocol. Exits with 0 if it conforms, 1 if not, 3 if evidence is lacking."""
    from labkit.lab.workers import Workers

    with Workers() as workers, Ticker("Analysing log") as ticker:
        workers.expect([batch])
        from labkit.lab.files.checking import check_batch

        verdict = check_batch(batch, protocol, decision_rule=decision_rule, progress=ticker, workers=workers)
    print_warnings(verdict.warnings)
    if json:
        print_json(verdict.to_dict())
    else:
        print_verdict(verdict)
    raise typer.Exit(exits.OF_VERDICT[verdict.verdict])


def print_verdict(verdict: "Verdict") -> None:
    """Print every check, failures first, then the reasons and the verdict."""
    from labkit.reports.verdicts import OUTCOMES, check_row, reasons, statements, tally

    header = ("status", "serial", "criterion", "test", "value", "limits", "margin", "unit", "clause", "basis")
    titled = (replace(row, criterion=row.title or row.criterion) for row in map(check_row, verdict.checks))
    rows = [[getattr(row, column) for column in header] for row in titled]
    print_table(header, rows, left=(0, 1, 2, 3, 7, 8, 9))
    why = reasons(verdict.checks)
    if any("--map" in line for line in why):
        why.append('In a batch file, --map ROLE=COLUMN:UNIT is written under [[run]] as map = ["ROLE=COLUMN:UNIT"].')
    for block in filter(None, (why, statements(verdict))):
        say("\n" + "\n".join(block))
    say(f"\n{OUTCOMES[verdict.verdict]} ({tally(verdict.checks)})")
