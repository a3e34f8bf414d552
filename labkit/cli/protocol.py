"""`labkit protocol`: the protocols that come with labkit, and a lab's own."""

from pathlib import Path
from typing import Annotated

import typer

from labkit.cli.options import Json
from labkit.cli.output import print_json, print_table, print_warnings, say

app = typer.Typer(help="List, show and validate protocols.", no_args_is_help=True)


@app.command("list")
def list_(
    json: Json = False,
    markdown: Annotated[bool, typer.Option("--markdown", help="Print every test and criterion, as Markdown.")] = False,
) -> None:
    """List the protocols that come with labkit."""
    from labkit.lab.files.planning import list_protocols
    from labkit.reports.protocols import criteria_page

    protocols = list_protocols()
    if json:
        keys = {"id", "title", "version", "stage", "kinds", "sha256", "unconfirmed"}
        print_json([protocol.model_dump(mode="json", include=keys) for protocol in protocols])
    elif markdown:
        say(criteria_page(protocols).rstrip())
    else:
        rows = [(each.id, each.version, "unconfirmed" * each.unconfirmed, each.title) for each in protocols]
        print_table(("id", "version", "limits", "title"), rows, left=range(4))


@app.command()
def show(
    name: Annotated[str, typer.Argument(metavar="ID", help="A protocol's id, or its file.")],
    json: Json = False,
    toml: Annotated[bool, typer.Option("--toml", help="Print the file itself, to start another from.")] = False,
) -> None:
    """Show a protocol's tests and criteria, each with its clause and basis."""
    from labkit.conformity.prescribed.library import load_protocol, protocol_text
    from labkit.reports import protocols
    from labkit.reports.verdicts import UNCONFIRMED

    protocol = load_protocol(name)
    if json:
        print_json(protocol.model_dump(mode="json"))
    elif toml:
        say(protocol_text(name).rstrip())
    else:
        say(f"{protocol.id}, version {protocol.version}\n{protocol.title}\nSHA-256 {protocol.sha256}\n")
        print_table(protocols.TEST_HEADER, protocols.step_rows(protocol), left=range(5))
        say()
        print_table(protocols.CRITERION_HEADER, protocols.criterion_rows(protocol), left=range(5))
        say("\n".join(["", *protocols.protocol_notes(protocol), *[UNCONFIRMED] * protocol.unconfirmed]))


@app.command()
def validate(file: Annotated[Path, typer.Argument(metavar="FILE", help="A protocol file.")]) -> None:
    """Check a protocol file, and report each mistake with its key. Warn of each test that leaves a condition free."""
    from labkit.conformity.prescribed.lab_conditions import free_conditions
    from labkit.conformity.prescribed.library import load_protocol

    protocol = load_protocol(file)
    print_warnings((*protocol.warnings, *free_conditions(protocol)), str(file))
    say(f"{file}: valid. {protocol.id} has {len(protocol.test)} tests and {len(protocol.criterion)} criteria.")
