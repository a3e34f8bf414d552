"""`labkit protocol confirm`: the lab has checked a protocol against its own copy of the standard."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from labkit.cli.options import DEFAULT_LAB, Json, LabFolder, User
from labkit.cli.output import print_json, print_warnings, say
from labkit.errors import Notice

_NO_EDITION = "(edition not stated)"


def confirm(
    name: Annotated[str, typer.Argument(metavar="ID", help="A protocol's id, or its file.")],
    edition: Annotated[
        str, typer.Option(metavar="TEXT", help='The edition that you checked against, such as "EN 15129:2018".')
    ] = "",
    note: Annotated[str, typer.Option(metavar="TEXT", help="Anything else for the record.")] = "",
    json: Json = False,
    folder: LabFolder = DEFAULT_LAB,
    user: User = None,
) -> None:
    """Record that you checked every limit of a protocol against its standard. It holds until the file changes."""
    from labkit.conformity.prescribed.library import load_protocol, protocol_ids
    from labkit.lab.access import open_lab
    from labkit.lab.setup.protocols import confirm_protocol

    protocol = load_protocol(name) if name not in protocol_ids() and Path(name).is_file() else name
    if not edition and not json and sys.stdin.isatty():
        edition = typer.prompt("Which edition of the standard did you check against?")
    if not edition.strip():
        edition = _NO_EDITION
        print_warnings([Notice("no-edition", "No edition is recorded. Confirm again with --edition to name it.")])
    with open_lab(folder, user, create=True) as lab:
        done = confirm_protocol(lab, protocol, edition, note)
    if json:
        print_json(done.model_dump(mode="json"))
    else:
        say(f'{done.protocol} was confirmed against "{done.edition}" by {done.created_by} on {done.created_at[:10]}.')
        say(f"SHA-256 {done.sha256}")
