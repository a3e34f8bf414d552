"""`labkit ingest` and `labkit watch`: putting tests on the record."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from labkit.cli import exits, options
from labkit.cli.check import print_verdict
from labkit.cli.options import DEFAULT_LAB, Json, LabFolder, Manufacturer, ProtocolName, User
from labkit.cli.output import print_json, print_warnings, say, tell
from labkit.cli.progress import Ticker

if TYPE_CHECKING:
    from labkit.lab.bench.watching import Event
    from labkit.lab.supplies.ingesting import Ingested

WorkerCount = Annotated[
    int | None, typer.Option(metavar="N", min=1, help="Processes that analyse logs.", show_default="one a core")
]


def ingest(
    batches: Annotated[list[Path], typer.Argument(metavar="BATCH...", help="Batch files, qualifications first.")],
    protocol: ProtocolName = None,
    json: Json = False,
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why what is stored is being corrected.")] = "",
    workers: WorkerCount = None,
    folder: LabFolder = DEFAULT_LAB,
    user: User = None,
) -> None:
    """Store batches with their logs, each whole or not at all. Exits with 0 once stored, whatever the verdict."""
    from labkit.lab.workers import Workers

    with Workers(workers) as processes:
        processes.expect(batches)
        from labkit.lab.access import open_lab
        from labkit.lab.supplies.ingesting import Refused, ingest_many

        ticker, refused = Ticker(f"Batch 1 of {len(batches)}: analysing log"), 0
        with open_lab(folder, user, create=True) as lab:
            outcomes = ingest_many(lab, batches, reason, protocol=protocol, progress=ticker, workers=processes)
            for number, done in enumerate(outcomes, 1):
                ticker.clear()
                ticker.doing = f"Batch {number + 1} of {len(batches)}: analysing log"
                if isinstance(done, Refused):
                    refused += 1
                    tell(f"error: {done.error}")
                else:
                    _print_ingested(done, json=json, alone=len(batches) == 1)
    if refused and len(batches) > 1:
        tell(f"{refused} of {len(batches)} batches were not stored.")
    raise typer.Exit(exits.BAD_INPUT if refused else 0)


def watch(
    exports: Annotated[Path, typer.Argument(metavar="FOLDER", help="The folder that the rig exports to.")],
    once: Annotated[bool, typer.Option("--once", help="Take what is there, and stop.")] = False,
    settle: Annotated[
        float, typer.Option(metavar="SECONDS", min=0, max=86400, help="How long a complete file stays unchanged.")
    ] = 5,
    batch: Annotated[str | None, typer.Option(metavar="BATCH_ID", help="The batch that every log belongs to.")] = None,
    temperature: Annotated[float | None, typer.Option(metavar="C", help="For logs without that channel.")] = None,
    map: options.Map = None,
    rig: Annotated[
        str | None, typer.Option(metavar="FILE|NAME", help="A rig file, or a rig stored in the lab.")
    ] = None,
    specimens: options.Specimens = None,
    frequency: options.Frequency = None,
    axial_load: options.AxialLoad = None,
    json: Json = False,
    manufacturer: Manufacturer = None,
    folder: LabFolder = DEFAULT_LAB,
    user: User = None,
) -> None:
    """Store each log that arrives in a folder, under the serial and test in its name or header."""
    from labkit.lab.access import open_lab
    from labkit.lab.bench.watching import Watcher, declare
    from labkit.lab.files.reading import read_options
    from labkit.lab.supplies.batches import batch_id_of

    reading, left = read_options(map, None, specimens, frequency, axial_load), False
    with open_lab(folder, user, create=exports.is_dir()) as lab:
        batch_id = None if batch is None else batch_id_of(lab, batch, manufacturer)
        watcher = Watcher(lab, exports, settle, batch_id, declare(lab, reading, rig, temperature))
        if not once:
            tell(f"Watching {exports}. Stop with Ctrl+C.")
        try:
            for event in watcher.watch(once=once):
                left |= event.status not in ("stored", "known")
                _print_event(event, json=json)
        except KeyboardInterrupt:
            return
    raise typer.Exit(exits.BAD_INPUT if left else 0)


def _print_ingested(done: "Ingested", *, json: bool, alone: bool) -> None:
    batch, warnings = done.batch, (*done.warnings, *done.batch.verdict.warnings)
    print_warnings(warnings, "" if alone else f'batch "{batch.code}"')
    if json:
        names = {"batch": batch.code, "manufacturer": batch.manufacturer}
        counts = done.model_dump(include={"changed", "new_runs", "new_observations"})
        print_json(names | counts | batch.verdict.to_dict() | {"warnings": [each.to_dict() for each in warnings]})
    else:
        if alone:
            print_verdict(batch.verdict)
        added = f"is stored (new runs: {done.new_runs}, new observations: {done.new_observations})"
        say(f'Batch "{batch.code}" {added if done.changed else "was stored already"}. Verdict: {batch.outcome}.')
    sys.stdout.flush()


def _print_event(event: "Event", *, json: bool) -> None:
    if json:
        print_json(event.model_dump(mode="json"))
    else:
        run = f'"{event.test}" of serial "{event.serial}" in ' if event.serial else ""
        place = f'{run}batch "{event.batch}": {event.outcome}. ' if event.batch else ""
        line = f"{event.status}: {event.file}: {place}{event.message.removeprefix(f'{event.file}: ')}".rstrip()
        (say if event.status in ("stored", "known") else tell)(line)
    sys.stdout.flush()
