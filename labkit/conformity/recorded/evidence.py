"""A run's evidence: all that judging needs from its log, small enough to store as JSON."""

import hashlib
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from pydantic import BaseModel, ConfigDict

from labkit.analysis.channels.spikes import remove_spikes
from labkit.analysis.measure import measure
from labkit.analysis.results import Cycle, Level, Measurement
from labkit.analysis.review.strength import StrengthLoss, strength_loss, vertical_collapse
from labkit.analysis.static.channels import vertical_load
from labkit.conformity.recorded.budget import Budget
from labkit.conformity.recorded.loops import start_temperatures
from labkit.conformity.recorded.reach import Reach, reach_of
from labkit.conformity.recorded.readings import Measurand, Reading, take_reading
from labkit.conformity.recorded.signature import log_signature
from labkit.conformity.validity.copies import marks_of
from labkit.devices import Device
from labkit.errors import MeasurementError, Notice
from labkit.logs import Column, Correction, Floats, Log, Role

EDITION = 2
"""Raised whenever judging needs more from a log than stored evidence holds. Older evidence is gathered again."""
_FINGERPRINTED: tuple[Role, ...] = ("displacement", "force", "vertical_displacement")


class Declared(BaseModel):
    """Conditions that a person stated. They count only where the log has no such channel."""

    model_config = ConfigDict(frozen=True)

    frequency: float | None = None
    axial_load: float | None = None
    temperature: float | None = None
    preload: float | None = None
    """How long a slider was under load before it slid [s], for a log that begins with the load on."""
    specimens: int = 1


class Evidence(BaseModel):
    """What one log shows. `model_dump_json` and `model_validate_json` store and restore it."""

    model_config = ConfigDict(frozen=True)

    edition: int = 1
    file: str
    sha256: str | None = None
    fingerprint: str | None = None
    """Of the samples, so that a log which was saved again is still recognised."""
    signature: str = ""
    """Of the noise, so that it is recognised even if it was cut, thinned, offset, scaled, padded or rounded."""
    mapping: dict[Role, Column] = {}
    declared: Declared = Declared()
    axial_load: float | None = None
    """The median of the channel, if the log has one."""
    temperature: float | None = None
    start_temperatures: dict[int, float] = {}
    """By level: that at which its test began, before the device warmed itself."""
    strength_loss: StrengthLoss | None = None
    collapse_load: float | None = None
    """Where that loss was a collapse under a press: the greatest load carried until then."""
    reach: Reach | None = None
    """Of a log in shear that has no cycles, or was not analysed for them."""
    cycles: tuple[Cycle, ...] = ()
    levels: tuple[Level, ...] = ()
    no_cycles: str = ""
    """Why there are no levels."""
    readings: tuple[Reading, ...] = ()
    warnings: tuple[Notice, ...] = ()
    corrections: tuple[Correction, ...] = ()
    uncertainty: dict[Role, float] = {}
    budget: Budget | None = None
    peaks: dict[Role, float] = {}
    """Of a log with a rig: each sensor's greatest reading, to hold against its verified range."""
    unreadable: str = ""
    """Why the file could not be read at all."""

    def reading(self, measurand: Measurand) -> Reading | None:
        """The reading of `measurand`, if the log was read for it."""
        return next((reading for reading in self.readings if reading.measurand == measurand), None)

    def marks(self) -> set[int]:
        """All by which a copy of the log is known."""
        return marks_of(self.signature, self.fingerprint, self.sha256)

    def cycles_of(self, level: Level) -> dict[int, Cycle]:
        """The complete cycles of `level`, by number."""
        return {
            each.number: each for each in self.cycles if each.complete and each.level == level.level and each.number
        }


def gather_evidence(
    log: Log,
    device: Device,
    measurands: Iterable[Measurand] = (),
    declared: Declared | None = None,
    *,
    cyclic: bool = True,
    measurement: Measurement | None = None,
) -> Evidence:
    """Analyse `log`: its cycles, if the test is `cyclic` and no `measurement` is at hand, and each of `measurands`.

    A log that lacks what is asked of it gives evidence that says so, not an error.
    """
    no_cycles = "" if measurement else "the log was not analysed for cycles"
    if cyclic and measurement is None:
        measurement, no_cycles = _try_measure(log, device)
    measured = measurement.log if measurement else remove_spikes(log)
    stated = declared or Declared()
    readings = tuple(take_reading(measurand, measured, measurement) for measurand in dict.fromkeys(measurands))
    pressed = measurement is None and _is_pressed(measured, readings)
    if measurement:
        loss = measurement.strength_loss
    else:
        loss = vertical_collapse(measured) if pressed else strength_loss(measured, device)
    carried = float(vertical_load(measured, "a collapse")[: loss.sample + 1].max()) if loss and pressed else None
    return Evidence(
        edition=EDITION,
        file=log.file,
        sha256=log.sha256,
        fingerprint=_fingerprint(log),
        signature=log_signature(log, pressed=pressed),
        mapping=dict(log.mapping),
        declared=stated.model_copy(
            update={
                "frequency": log.frequency if stated.frequency is None else stated.frequency,
                "axial_load": log.axial_load if stated.axial_load is None else stated.axial_load,
            }
        ),
        axial_load=_median(measured, "axial_load"),
        temperature=_median(measured, "temperature"),
        start_temperatures=start_temperatures(measurement) if measurement else {},
        strength_loss=loss,
        collapse_load=carried,
        reach=None if measurement or pressed else reach_of(measured),
        cycles=measurement.cycles if measurement else (),
        levels=measurement.levels if measurement else (),
        no_cycles=no_cycles,
        readings=readings,
        warnings=tuple(map(_with_plain_spans, measured.warnings)),
        corrections=measured.corrections,
        uncertainty=dict(log.uncertainty),
    )


def _try_measure(log: Log, device: Device) -> tuple[Measurement | None, str]:
    if lacking := [role for role in ("displacement", "force") if role not in log.channels]:
        return None, f"the log has no {' and no '.join(lacking)} channel (give its column and unit with `map`)"
    try:
        return measure(log, device), ""
    except MeasurementError as error:
        return None, str(error)


def _is_pressed(log: Log, readings: tuple[Reading, ...]) -> bool:
    """Whether the log is of a press. One that logs only a force and a displacement is known by the test it is for."""
    vertical = [each for each in readings if each.measurand.name in ("compression", "hold", "creep")]
    if not {"displacement", "force"} <= log.channels.keys():
        return True
    return bool(vertical) and (len(vertical) == len(readings) or not all(each.problem for each in vertical))


def _with_plain_spans(notice: Notice) -> Notice:
    """NumPy's integers do not go into JSON."""
    return replace(notice, spans=tuple((int(start), int(stop)) for start, stop in notice.spans))


def _median(log: Log, role: Role) -> float | None:
    channel = log.channels.get(role)
    return None if channel is None or not len(channel) else float(np.median(channel[:: max(1, len(channel) // 1000)]))


def _telling_channels(log: Log) -> list[Floats]:
    """The motion and the force that the test is about."""
    channels = [log.channels[role] for role in _FINGERPRINTED if role in log.channels]
    if "axial_load" in log.channels and "force" not in log.channels:
        channels.append(log.channels["axial_load"])
    return channels


def _fingerprint(log: Log) -> str | None:
    channels, digest = _telling_channels(log), hashlib.sha256()
    for channel in channels:
        # Single precision forgives the last digits that a spreadsheet changes; adding zero turns −0 into 0.
        digest.update(np.add(channel, 0, dtype=np.float32).data)
    return digest.hexdigest() if channels else None
