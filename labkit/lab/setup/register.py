"""Which sensor served a run, under which calibration, and whether it was later found faulty."""

import datetime
import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from sqlmodel import Session, col

from labkit.conformity.recorded.budget import Budget
from labkit.conformity.recorded.evidence import Evidence
from labkit.errors import Notice
from labkit.lab.views import Stamped
from labkit.logs import Role
from labkit.sensors import SensorCalibration
from labkit.store import tables
from labkit.store.queries import every, unsuperseded


class CalibrationEntry(Stamped):
    """A calibration in the register."""

    calibration: SensorCalibration


class FaultView(Stamped):
    """A sensor was `found` faulty, and may have been so `since` an earlier day. `cleared` says why results stand."""

    sensor: str
    since: datetime.date
    found: datetime.date
    description: str
    cleared: str = ""


def day_of(run: tables.Run) -> datetime.date:
    """The day of the test. An undated one is no later than its upload."""
    return datetime.date.fromisoformat(run.date or run.created_at[:10])


@dataclass(frozen=True)
class Register:
    """Every calibration, the earliest first, and every fault."""

    entries: list[CalibrationEntry]
    faults: list[FaultView]

    @classmethod
    def of(cls, session: Session) -> "Register":
        """As it now stands."""
        table, faults = tables.SensorRecord, tables.SensorFault
        entries = [
            CalibrationEntry(**_stamp(row), calibration=SensorCalibration.model_validate_json(row.content))
            for row in every(session, table, unsuperseded(table), ~col(table.void))
        ]
        rows = every(session, faults)
        cleared = {row.supersedes_id: row.reason for row in rows if row.supersedes_id}
        return cls(
            sorted(entries, key=lambda each: each.calibration.start),
            [
                FaultView(**_stamp(row), **json.loads(row.content), sensor=row.sensor, cleared=cleared.get(row.id, ""))
                for row in rows
                if not row.supersedes_id
            ],
        )

    def serving(self, rig: str, run: tables.Run, evidence: Evidence) -> dict[Role, SensorCalibration]:
        """For each channel of the log, the sensor that was last put on `rig` for it."""
        return {each.role: each for each in self._fitted(rig, run, evidence)}

    def touching(self, rig: str, run: tables.Run, evidence: Evidence) -> Iterator[tuple[FaultView, Role]]:
        """The faults that the run may bear. One lasts until its sensor's next calibration."""
        # A run without a date may have been made with any sensor that the rig had before its upload.
        sensors = list(self.serving(rig, run, evidence).values() if run.date else self._fitted(rig, run, evidence))
        for fault in self.faults:
            roles = {each.role for each in sensors if each.sensor == fault.sensor and each.calibrated <= fault.found}
            if day_of(run) >= fault.since:
                yield from ((fault, role) for role in sorted(roles))

    def applied(self, rig: str, run: tables.Run, evidence: Evidence) -> Evidence:
        """`evidence` with its sensors' uncertainties and ranges, and with what casts doubt on them."""
        if not (sensors := self.serving(rig, run, evidence)):
            return evidence
        shares = {role: each.uncertainty for role, each in sensors.items() if each.uncertainty}
        ranges = {role: (each.least or 0.0, each.greatest) for role, each in sensors.items() if each.greatest}
        doubts = [notice for each in sensors.values() for notice in _doubts(each, run, evidence)]
        for fault, role in self.touching(rig, run, evidence):
            if not fault.cleared:
                found = f"Sensor {fault.sensor} was found faulty on {fault.found}: {fault.description.rstrip('.')}"
                doubts.append(Notice("sensor-faulty", f"{found}. Repeat the test, or clear the fault.", (role,)))
        return evidence.model_copy(
            update={
                "uncertainty": evidence.uncertainty | shares,
                "budget": (evidence.budget or Budget(rig=rig)).model_copy(update={"verified": ranges}),
                "warnings": (*evidence.warnings, *doubts),
            }
        )

    def _fitted(self, rig: str, run: tables.Run, evidence: Evidence) -> Iterator[SensorCalibration]:
        on_rig = (each.calibration for each in self.entries if each.calibration.rig == rig)
        return (each for each in on_rig if each.role in evidence.mapping and each.start <= day_of(run))


def _stamp(row: tables.Record) -> dict[str, Any]:
    return row.model_dump(include=set(Stamped.model_fields))


def _doubts(sensor: SensorCalibration, run: tables.Run, evidence: Evidence) -> Iterator[Notice]:
    if sensor.expires < day_of(run):
        message = f"The calibration of sensor {sensor.sensor} expired on {sensor.expires}."
        yield Notice("calibration-expired", f"{message} Enter the valid one, or the test's date.", (sensor.role,))
    peak = evidence.peaks.get(sensor.role)
    if peak and sensor.greatest and not (sensor.least or 0.0) <= peak <= sensor.greatest:
        yield Notice(
            "outside-verified-range", f"The readings of sensor {sensor.sensor} are outside its verified range."
        )
