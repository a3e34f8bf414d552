"""`labkit verify`, `audit`, `backup` and `restore`: looking after the records."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from labkit.cli import exits
from labkit.cli.options import DEFAULT_LAB, Json, LabFolder, User
from labkit.cli.output import print_json, print_table, say, tell
from labkit.cli.progress import Ticker

if TYPE_CHECKING:
    from labkit.lab.upkeep.verifying import Verification


def verify(
    head: Annotated[
        str | None,
        typer.Option(metavar="HASH", help="A hash that the trail must hold: a certificate's, or one noted earlier."),
    ] = None,
    json: Json = False,
    folder: LabFolder = DEFAULT_LAB,
    user: User = None,
) -> None:
    """Check every file, record, certificate and audit entry. Exits with 1 if any is not as it was stored."""
    from labkit.lab.upkeep.verifying import verify_folder

    with Ticker("Checking file") as ticker:
        verification = verify_folder(folder, user, head, ticker)
    _print(verification, json=json)
    raise typer.Exit(0 if verification.ok else exits.FAILED)


def audit(
    limit: Annotated[int, typer.Option(metavar="N", min=1, max=200, help="How many entries.")] = 50,
    before: Annotated[
        int | None, typer.Option(metavar="ENTRY", min=1, max=2**31 - 1, help="Show those before this one.")
    ] = None,
    json: Json = False,
    folder: LabFolder = DEFAULT_LAB,
    user: User = None,
) -> None:
    """Show who did what and when, the latest first."""
    from labkit.lab.access import open_lab
    from labkit.lab.upkeep.auditing import list_audit

    with open_lab(folder, user) as lab:
        page = list_audit(lab, before, limit)
    if json:
        print_json(page.model_dump(mode="json"))
        return
    rows = [(str(each.id), each.at, each.actor, each.action, " ".join(each.summary.split())) for each in page.items]
    print_table(("entry", "when", "who", "action", "what"), rows, left=range(1, 5))
    if page.next:
        tell(f"For earlier entries, add --before {page.next}.")


def backup(
    file: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="Where to write it; in a folder, it is named by the time.")
    ] = None,
    json: Json = False,
    folder: LabFolder = DEFAULT_LAB,
    user: User = None,
) -> None:
    """Write the whole lab into one file, while others go on working. Exits with 1 if the lab does not verify."""
    from labkit.lab.access import open_lab
    from labkit.lab.upkeep.backups import back_up, backup_name

    path = file or Path()
    path = path / backup_name() if path.is_dir() else path
    with open_lab(folder, user) as lab, _reporting("Copying file", json=json) as ticker:
        verification = back_up(lab, path, ticker)
    _print(verification, json=json, file=path)
    if not json:
        say(f"Backup: {path}" if verification.ok else f"Backup, with those faults and without faulty files: {path}")
    raise typer.Exit(0 if verification.ok else exits.FAILED)


def restore(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A file that `labkit backup` wrote.")],
    accept_faults: Annotated[bool, typer.Option("--accept-faults", help="Restore even what does not verify.")] = False,
    json: Json = False,
    folder: LabFolder = DEFAULT_LAB,
) -> None:
    """Make a new lab from a backup, whole or not at all. Exits with 1 if the backup does not verify."""
    from labkit.lab.upkeep import backups

    with _reporting("Checking file", json=json) as ticker:
        verification = backups.restore(file, folder, accept_faults=accept_faults, progress=ticker)
    _print(verification, json=json, file=file)
    if not json:
        say(f"Restored into {folder}")
    raise typer.Exit(0 if verification.ok else exits.FAILED)


@contextlib.contextmanager
def _reporting(doing: str, *, json: bool) -> Iterator[Ticker]:
    from labkit.lab.upkeep.backups import FaultyLabError

    try:
        with Ticker(doing) as ticker:
            yield ticker
    except FaultyLabError as refusal:
        _print(refusal.verification, json=json)
        tell(f"error: {refusal}")
        raise typer.Exit(exits.FAILED) from None


def _print(verification: "Verification", *, json: bool, file: Path | None = None) -> None:
    if json:
        print_json(verification.model_dump(mode="json") | ({"file": str(file)} if file else {}))
        return
    for fault in verification.faults:
        say(f"fault [{fault.code}] {fault.message}")
    if verification.head:
        counts = verification.model_dump(include={"files", "records", "certificates"})
        say(f"Checked: {', '.join(f'{name} {n}' for name, n in counts.items())}, audit entries {verification.entries}.")
        say(f"Head of the audit trail: {verification.head}")
    say(
        "Verified: all is as it was stored."
        if verification.ok
        else f"NOT VERIFIED. Faults: {len(verification.faults)}."
    )
