"""Judging from files: a batch, or one log."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

from labkit.analysis.results import Measurement
from labkit.conformity.engine import judge
from labkit.conformity.prescribed.library import bundled_test_ids, load_protocol
from labkit.conformity.prescribed.programme import programme_for
from labkit.conformity.prescribed.protocol import Protocol
from labkit.conformity.recorded.batch import Batch, EntrySheet, RunSheet
from labkit.conformity.recorded.evidence import Declared, gather_evidence
from labkit.conformity.recorded.supply import Observation, Reference, Run, Supply
from labkit.conformity.verdict import DecisionRule, Verdict
from labkit.conformity.wording import suggestion
from labkit.devices import Device, load_device
from labkit.errors import LabkitError, Notice, SheetError
from labkit.lab.files.evidence import LogJob, needs_of, read_evidence, read_in_turn
from labkit.lab.files.reading import ReadOptions, read_options
from labkit.lab.parallel import Progress, stream
from labkit.lab.workers import Workers
from labkit.rigs import Rig, load_rig
from labkit.sheets import load_sheet


@dataclass(frozen=True)
class OpenBatch:
    """A batch file whose device sheet, protocol and rigs have been read, and whose logs exist."""

    batch: Batch
    folder: Path
    device: Device
    protocol: Protocol
    options: tuple[ReadOptions, ...]
    """For each run."""


def check_batch(
    path: str | PathLike[str],
    protocol: str | PathLike[str] | Protocol | None = None,
    *,
    decision_rule: DecisionRule | None = None,
    confirmed: bool = False,
    progress: Progress | None = None,
    workers: Workers | None = None,
) -> Verdict:
    """Judge the batch file at `path`, under its own protocol or the one with the id or path `protocol`.

    With `workers`, a large batch is shared among new processes; a script then needs `if __name__ == "__main__":`.
    """
    opened = open_batch(path, protocol)
    supply = read_supply(opened, progress=progress, workers=workers)
    decision_rule = decision_rule or opened.batch.decision_rule
    verdict = judge(opened.protocol, supply, decision_rule=decision_rule, confirmed=confirmed)
    if stored := opened.batch.qualification:
        message = f'The stored qualification "{stored}" is not read by a check from files: only [reference] is used.'
        return verdict.model_copy(update={"warnings": (Notice("unused-qualification", message), *verdict.warnings)})
    return verdict


def check_measurement(
    measurement: Measurement,
    device: Device,
    protocol: str | Protocol,
    test: str,
    *,
    temperature: float | None = None,
    reference: Reference | None = None,
    serial: str = "1",
) -> Verdict:
    """Judge one analysed log as the only run, of `test`, on a supply of one device.

    The verdict names all that the protocol still asks for; `Verdict.checks_of(test)` is this run's part of it.
    """
    protocol = load_protocol(protocol) if isinstance(protocol, str) else protocol
    if (test := test.strip().lower()) not in protocol.test:
        raise SheetError(f'"{test}" is not a test of {protocol.id}. {suggestion(test, protocol.test)}')
    measurands = programme_for(protocol, device).measurands(test)
    evidence = gather_evidence(
        measurement.log, device, measurands, Declared(temperature=temperature), measurement=measurement
    )
    run = Run(id="run[1]", serial=serial, test=test, evidence=evidence)
    return judge(protocol, Supply(device=device, serials=(serial,), runs=(run,), reference=reference or Reference()))


def open_batch(path: str | PathLike[str], protocol: str | PathLike[str] | Protocol | None = None) -> OpenBatch:
    """Read a batch file and all that it names but the logs. Each mistake is reported with its key."""
    batch, folder = load_sheet(Batch, path), Path(path).parent
    if not (folder / batch.device).is_file():
        raise SheetError(f'{path}: key "device": there is no file "{batch.device}". Paths are relative to this file.')
    device = load_device(folder / batch.device)
    own = _own_protocol(batch, path)
    chosen = protocol if isinstance(protocol, Protocol) else load_protocol(protocol) if protocol else own
    if chosen is None:
        raise SheetError(f'{path}: key "protocol" is missing. Add it, or give --protocol.')
    mistakes = _unknown_tests(batch, {*chosen.test, *(own.test if own else ())})
    rigs: dict[str, Rig] = {}
    options = []
    for number, run in enumerate(batch.run, 1):
        try:
            options.append(_run_options(run, folder, rigs, f"run[{number}]"))
        except SheetError as error:
            mistakes.append(str(error))
    if mistakes:
        raise SheetError("\n".join(f"{path}: {mistake}" for mistake in mistakes))
    return OpenBatch(batch, folder, device, chosen, tuple(options))


def read_supply(
    opened: OpenBatch, others: Sequence[Protocol] = (), progress: Progress | None = None, workers: Workers | None = None
) -> Supply:
    """Analyse a batch's logs: for its protocol, and for any `others` that the same evidence should also serve."""
    batch, replaced = opened.batch, opened.batch.replaced()
    programmes = [programme_for(protocol, opened.device) for protocol in (opened.protocol, *others)]
    needs = {test: needs_of(test, programmes) for test in {run.test for run in batch.run}}
    jobs = [
        LogJob(
            opened.folder / run.file, run.file, opened.device, needs[run.test], options, run.temperature, run.preload
        )
        for run, options in zip(batch.run, opened.options, strict=True)
    ]
    sized = [(job, (opened.folder / job.name).stat().st_size) for job in jobs]
    runs = []
    for number, evidence in enumerate(stream(read_evidence, sized, workers) if workers else read_in_turn(sized), 1):
        key = f"run[{number}]"
        entry = batch.run[number - 1].model_dump(include=set(EntrySheet.model_fields), exclude_none=True)
        runs.append(Run(id=key, replaces=replaced.get(key), evidence=evidence, **entry))
        if progress:
            progress(number, len(jobs))
    observations = [
        Observation(id=key, replaces=replaced.get(key), **entry.model_dump(exclude_none=True))
        for key, entry in batch.entries()
        if not isinstance(entry, RunSheet)
    ]
    return Supply(
        device=opened.device,
        serials=batch.serials,
        runs=tuple(runs),
        observations=tuple(observations),
        reference=batch.reference,
        simulated=batch.simulated,
    )


def _own_protocol(batch: Batch, path: str | PathLike[str]) -> Protocol | None:
    try:
        return load_protocol(batch.protocol, Path(path).parent) if batch.protocol else None
    except SheetError as error:
        raise SheetError(f'{path}: key "protocol": {error}') from None


def _unknown_tests(batch: Batch, own: set[str]) -> list[str]:
    """A test of another standard is no mistake; a name that no protocol has is."""
    return [
        f'key "{key}.test": no protocol has a test "{entry.test}". {suggestion(entry.test, own)}'
        for key, entry in batch.entries()
        if entry.test not in own and entry.test not in bundled_test_ids()
    ]


def _run_options(run: RunSheet, folder: Path, rigs: dict[str, Rig], key: str) -> ReadOptions:
    for name, file in (("file", run.file), ("rig", run.rig)):
        if file and not (folder / file).is_file():
            raise SheetError(f'key "{key}.{name}": there is no file "{file}". Paths are relative to this file.')
    if run.rig and run.rig not in rigs:
        rigs[run.rig] = load_rig(folder / run.rig)
    try:
        options = read_options(run.map, None, run.specimens, run.frequency, run.axial_load)
    except LabkitError as error:
        raise SheetError(f'key "{key}.map": {error}') from None
    return replace(options, rig=rigs.get(run.rig or ""), date=run.date)
