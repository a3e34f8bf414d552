"""From a run's file to its evidence."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

from labkit.conformity.prescribed.programme import Programme
from labkit.conformity.recorded.budget import budget_of, peaks_of
from labkit.conformity.recorded.evidence import EDITION, Declared, Evidence, gather_evidence
from labkit.conformity.recorded.readings import Measurand, Method
from labkit.devices import Device
from labkit.errors import LabkitError
from labkit.lab.files.reading import CYCLIC, ReadOptions, load_log
from labkit.lab.parallel import in_order
from labkit.lab.tuning import keep_freed_memory
from labkit.logs import Log
from labkit.readers.source import Source, Upload

_VERTICAL: frozenset[Method] = frozenset({"compression", "hold", "creep", "observation"})
_LARGEST_AHEAD = 16 * 2**20
"""In bytes. A larger log is parsed on every core anyway, and is not held in memory beside another."""


@dataclass(frozen=True)
class Needs:
    """What must be taken from the log of one test."""

    methods: frozenset[Method]
    measurands: tuple[Measurand, ...]


@dataclass(frozen=True)
class LogJob:
    """One log to analyse. Its evidence calls it `name`, wherever it is kept."""

    source: Source
    name: str
    device: Device
    needs: Needs
    options: ReadOptions
    temperature: float | None = None
    """As declared [°C]."""
    preload: float | None = None
    """How long a slider was under load before it slid, as declared [s]."""


def needs_of(test: str, programmes: Sequence[Programme]) -> Needs:
    """What a log filed under `test` must give, to be judged under any of `programmes`."""
    return Needs(
        frozenset(each.step.method for programme in programmes for each in programme.served_by(test)),
        tuple(dict.fromkeys(measurand for programme in programmes for measurand in programme.measurands(test))),
    )


def read_evidence(job: LogJob) -> Evidence:
    """What the log shows. An unreadable file gives evidence that says so, and no error."""
    return _analyse(job, _read(job))


def read_in_turn(jobs: Sequence[tuple[LogJob, int]]) -> Iterator[Evidence]:
    """`read_evidence` of each job, given with its log's size, in this process.

    Parsing and hashing release the interpreter, so a thread reads the next few logs while one is analysed.
    """
    keep_freed_memory()
    if any(size > _LARGEST_AHEAD for _, size in jobs):
        yield from (read_evidence(job) for job, _ in jobs)
        return
    with ThreadPoolExecutor(1) as reader:
        yield from map(_analyse, (job for job, _ in jobs), in_order(reader.submit, 1, _read, jobs))


def _read(job: LogJob) -> Log | str:
    """The log, or why it cannot be read."""
    methods = job.needs.methods
    path = job.source.name if isinstance(job.source, Upload) else str(job.source)
    try:
        log = load_log(job.source, job.options, require=CYCLIC if methods and not methods & _VERTICAL else ())
    except LabkitError as error:
        return " ".join(str(error).replace(f"{path}: ", "").split())
    warnings = tuple(replace(notice, message=notice.message.replace(path, job.name)) for notice in log.warnings)
    return replace(log, file=job.name, warnings=warnings)


def _analyse(job: LogJob, log: Log | str) -> Evidence:
    options = job.options
    specimens = options.specimens or (options.rig.specimens if options.rig else 1)
    declared = Declared(temperature=job.temperature, preload=job.preload, specimens=specimens)
    if isinstance(log, str):
        return Evidence(edition=EDITION, file=job.name, declared=declared, unreadable=log)
    evidence = gather_evidence(log, job.device, job.needs.measurands, declared, cyclic="cycles" in job.needs.methods)
    if options.rig is None:
        return evidence
    budget = budget_of(options.rig, log, evidence.cycles)
    return evidence.model_copy(update={"budget": budget, "peaks": peaks_of(log, specimens)})
