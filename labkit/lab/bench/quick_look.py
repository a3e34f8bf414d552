"""A quick look at one log. Nothing is stored."""

from dataclasses import dataclass

from labkit.analysis.channels.spikes import remove_spikes
from labkit.analysis.measure import measure
from labkit.analysis.results import Measurement
from labkit.conformity.prescribed.protocol import Protocol
from labkit.conformity.recorded.supply import Reference
from labkit.conformity.verdict import Verdict
from labkit.devices import Device, load_device
from labkit.errors import MappingError, MeasurementError
from labkit.lab.access import Lab
from labkit.lab.bench.assessing import Assessment, assess
from labkit.lab.bench.choices import logged_tests
from labkit.lab.bench.clues import Clues, named_tests
from labkit.lab.files.checking import check_measurement
from labkit.lab.files.reading import CYCLIC, ReadOptions, load_log
from labkit.lab.setup.protocols import get_confirmation
from labkit.lab.supplies.runs import Trace
from labkit.logs import Log
from labkit.readers.source import Upload
from labkit.resources import bundled


@dataclass(frozen=True, eq=False)
class Look:
    """A log's samples and cycles; `no_cycles` says why a log with a force and a displacement has none."""

    trace: Trace
    no_cycles: str = ""


def look_at(file: Upload, options: ReadOptions, device: Device | None = None) -> Look:
    """Read a cyclic or a static test, and measure any cycles."""
    log = _load(file, options)
    if not log.channels.keys() >= set(CYCLIC):
        return Look(Trace(remove_spikes(log), None))
    try:
        measurement = measure(log, device)
    except MeasurementError as error:
        return Look(Trace(remove_spikes(log), None), str(error))
    return Look(Trace(measurement.log, measurement))


def _load(file: Upload, options: ReadOptions) -> Log:
    try:
        return load_log(file, options)
    except MappingError as error:
        try:
            vertical = load_log(file, options, require=())
        except MappingError:
            raise error from None
        if vertical.channels.keys() >= {"axial_load", "vertical_displacement"}:
            return vertical
        raise


def judge_look(
    lab: Lab,
    trace: Trace,
    device: Device,
    protocol: Protocol,
    test: str,
    temperature: float | None = None,
    reference: Reference | None = None,
) -> tuple[Verdict, Assessment]:
    """The verdict on one device with this log as its only run, and the run's own part in it."""
    measurement = trace.measurement or Measurement(trace.log, (), ())
    verdict = check_measurement(measurement, device, protocol, test, temperature=temperature, reference=reference)
    if get_confirmation(lab, protocol.sha256):
        verdict = verdict.model_copy(update={"limits_unconfirmed": False})
    return verdict, assess(check for check in verdict.checks if check.origins)


def sample_devices() -> list[Device]:
    """The simulated devices of the sample campaign."""
    devices = map(load_device, sorted(bundled("sample_data").glob("*/device.toml")))
    return list({device.name: device for device in devices}.values())


def suggested_test(protocol: Protocol, file_name: str, look: Look) -> str | None:
    """The test that the file's name gives; failing that, the only one that a log of this sort could be."""
    tests = logged_tests(protocol)
    if len(named := [test for test in named_tests(Clues.of(file_name, {}).name, protocol) if test in tests]) == 1:
        return named[0]
    cyclic = {step.test for step in protocol.steps if step.method == "cycles"}
    fitting = [test for test in tests if (test in cyclic) == (look.trace.measurement is not None)]
    return fitting[0] if len(fitting) == 1 else None
