"""From a run's file to its evidence."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from labkit.conformity.prescribed.programme import Programme
from labkit.conformity.recorded.evidence import EDITION, Declared, Evidence, gather_evidence
from labkit.conformity.recorded.readings import Measurand, Method
from labkit.devices import Device
from labkit.errors import LabkitError
from labkit.lab.files.reading import CYCLIC, ReadOptions, load_log
from labkit.readers.source import Source, Upload

_VERTICAL: frozenset[Method] = frozenset({"compression", "hold", "creep", "observation"})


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
    options, methods = job.options, job.needs.methods
    specimens = options.specimens or (options.rig.specimens if options.rig else 1)
    declared = Declared(temperature=job.temperature, preload=job.preload, specimens=specimens)
    path = job.source.name if isinstance(job.source, Upload) else str(job.source)
    try:
        log = load_log(job.source, options, require=CYCLIC if methods and not methods & _VERTICAL else ())
    except LabkitError as error:
        why = " ".join(str(error).replace(f"{path}: ", "").split())
        return Evidence(edition=EDITION, file=job.name, declared=declared, unreadable=why)
    warnings = tuple(replace(notice, message=notice.message.replace(path, job.name)) for notice in log.warnings)
    log = replace(log, file=job.name, warnings=warnings)
    return gather_evidence(log, job.device, job.needs.measurands, declared, cyclic="cycles" in methods)
