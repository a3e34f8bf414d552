"""Calibrating: from logs to a model with its intervals, errors and bounds; and ranking the models."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from os import PathLike

from labkit.analysis.channels.spikes import remove_spikes
from labkit.analysis.measure import measure
from labkit.analysis.results import Measurement
from labkit.analysis.static.readings import ramp
from labkit.calibration.bounds import BoundOptions, bounds_of
from labkit.calibration.design import effective_at
from labkit.calibration.estimation import Request
from labkit.calibration.fitting import calibrate_runs, check_request
from labkit.calibration.levels import measured_level, references
from labkit.calibration.ranking import Ranking, rank_runs
from labkit.calibration.results import Calibration, Modification
from labkit.calibration.runs import Run, in_sequence, prepare
from labkit.calibration.solver import Progress
from labkit.devices import Device, as_device
from labkit.errors import CalibrationError, Notice
from labkit.lab.files.reading import DEFAULT_OPTIONS, ReadOptions, load_log
from labkit.logs import Log
from labkit.readers.source import Source

LogSource = Source | Log | Measurement
Logs = LogSource | Sequence[LogSource]
DeviceSource = Device | str | PathLike[str]


def calibrate(
    model: str,
    logs: Logs,
    device: DeviceSource,
    *,
    options: ReadOptions = DEFAULT_OPTIONS,
    fixed: Mapping[str, float] | None = None,
    published: bool = False,
    holdout: Logs = (),
    same_specimen: bool = False,
    progress: Progress | None = None,
) -> Calibration:
    """Fit `model` to all the `logs` at once, which may be files, logs or measurements.

    `fixed` gives parameters by name, and `published` holds those that have a published value at it. The `holdout`
    logs are predicted but not fitted. With `same_specimen`, each log follows on from the one before it.
    """
    device = as_device(device)
    request = Request(dict(fixed or {}), published, progress)
    check_request(model, device, request)
    runs, unseen = _campaign(logs, holdout, device, options, same_specimen)
    return calibrate_runs(model, runs, device, request, unseen)


def rank(
    logs: Logs,
    device: DeviceSource,
    *,
    options: ReadOptions = DEFAULT_OPTIONS,
    holdout: Logs = (),
    same_specimen: bool = False,
    progress: Progress | None = None,
) -> Ranking:
    """Calibrate every model that suits the device, best first."""
    device = as_device(device)
    runs, unseen = _campaign(logs, holdout, device, options, same_specimen)
    return rank_runs(runs, device, unseen, progress)


def with_bounds(
    calibration: Calibration,
    bounds: BoundOptions,
    *,
    aged: Logs = (),
    temperature: Logs = (),
    options: ReadOptions = DEFAULT_OPTIONS,
) -> Calibration:
    """The calibration with other bounds. λ comes from the `aged` and `temperature` logs where there are any."""
    device = calibration.device
    tests = {}
    for effect, logs in (("ageing", aged), ("temperature", temperature)):
        measurements = measure_logs(logs, device, options)
        # A run that is compared with itself would show no change.
        _refuse_repeats(measurements, {run.sha256: run.file for run in calibration.fit.runs if run.sha256})
        tests[effect] = [measured_level(*entry) for entry in references(prepare_runs(measurements))]
    found = bounds_of(calibration.design, device, bounds, tests)
    warnings = [notice for notice in calibration.warnings if notice.code != "modification-from-test"]
    return calibration.changed(bounds=found, warnings=(*warnings, *_overruled(found.modifications, bounds)))


def with_other_bounds(calibration: Calibration, asked: BoundOptions) -> Calibration:
    """`with_bounds` without the logs: each λ stays unless `asked` gives another, and one from a test even then."""
    stored = {each.effect: each for each in calibration.bounds.modifications}
    from_tests = {effect: each for effect, each in stored.items() if each.source == "test"}
    values = {effect: each.value for effect, each in stored.items()} | dict(asked.modifications)
    values |= {effect: each.value for effect, each in from_tests.items()}
    bounds = bounds_of(calibration.design, calibration.device, replace(asked, modifications=values), {})
    modifications = tuple(from_tests.get(each.effect, each) for each in bounds.modifications)
    warnings = tuple(dict.fromkeys((*calibration.warnings, *_overruled(modifications, asked))))
    return calibration.changed(bounds=bounds.changed(modifications=modifications), warnings=warnings)


def _overruled(used: Sequence[Modification], asked: BoundOptions) -> Iterator[Notice]:
    for each in used:
        if each.source == "test" and each.effect in asked.modifications:
            message = f"λ for {each.effect} is {each.value:.3f}, from the device's own test, not the value given."
            yield Notice("modification-from-test", message)


def with_amplitudes(calibration: Calibration, amplitudes: Sequence[float]) -> Calibration:
    """The calibration with Ke and ξe at each of `amplitudes` [mm]."""
    asked = tuple(effective_at(calibration, amplitude) for amplitude in amplitudes)
    return calibration.changed(design=calibration.design.changed(asked=asked))


def with_bond_test(calibration: Calibration, log: Source | Log, options: ReadOptions = DEFAULT_OPTIONS) -> Calibration:
    """The calibration with γ*: the shear strain that a bond test reached with the force still rising."""
    log = log if isinstance(log, Log) else load_log(log, options)
    reached = ramp(remove_spikes(log))
    if not reached.rising:
        raise CalibrationError(
            f"{log.file}: the force falls before the largest displacement, so this test shows no sound bond. "
            "Give a test in which the bearing stayed undamaged."
        )
    strain = abs(reached.displacement) / calibration.device.require("geometry.rubber_thickness", "the bond-test strain")
    return calibration.changed(design=calibration.design.changed(bond_strain=strain))


def measure_logs(logs: Logs, device: Device, options: ReadOptions = DEFAULT_OPTIONS) -> list[Measurement]:
    """Read and measure whatever is not yet measured."""
    given = logs if isinstance(logs, Sequence) and not isinstance(logs, str) else [logs]
    read = [each if isinstance(each, Log | Measurement) else load_log(each, options) for each in given]
    return [each if isinstance(each, Measurement) else measure(each, device) for each in read]


def prepare_runs(measurements: Sequence[Measurement], same_specimen: bool = False) -> list[Run]:
    """The runs as a fit or a plot takes them."""
    runs = [prepare(measurement) for measurement in measurements]
    return in_sequence(runs) if same_specimen else runs


def _campaign(
    logs: Logs, holdout: Logs, device: Device, options: ReadOptions, same_specimen: bool
) -> tuple[list[Run], list[Run]]:
    fitted, unseen = (measure_logs(each, device, options) for each in (logs, holdout))
    _refuse_repeats([*fitted, *unseen], {})
    runs = prepare_runs([*fitted, *unseen], same_specimen)
    return runs[: len(fitted)], runs[len(fitted) :]


def _refuse_repeats(measurements: Sequence[Measurement], earlier: Mapping[str, str]) -> None:
    """`earlier` holds the names of the files that are already used, by their hashes."""
    seen = dict(earlier)
    for log in (measurement.log for measurement in measurements):
        if log.sha256 in seen:
            raise CalibrationError(f"{log.file}: it is the same file as {seen[log.sha256]}. Give each run once.")
        if log.sha256:
            seen[log.sha256] = log.file
