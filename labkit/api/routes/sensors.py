"""The register of sensors."""

from fastapi import APIRouter

from labkit.api.routes.common import Reason, Visitor
from labkit.lab.supplies import sensors
from labkit.lab.supplies.sensors import FaultForm, SensorView, TouchedRun
from labkit.lab.views import Remark, View
from labkit.sensors import SensorCalibration
from labkit.sheets import Sheet

router = APIRouter(prefix="/sensors", tags=["Sensors"])


class NewSensorCalibration(Sheet):
    """A sensor's calibration. `reason` is needed to correct one with the same sensor, rig and certificate."""

    calibration: SensorCalibration
    reason: Remark = ""


class ReportedFault(View):
    """A fault's id, and the runs that it touched."""

    id: int
    runs: list[TouchedRun]


@router.get("")
def list_sensors(lab: Visitor) -> list[SensorView]:
    """Every sensor, with its calibrations and faults."""
    return sensors.list_sensors(lab)


@router.post("/calibrations")
def record_sensor_calibration(lab: Visitor, new: NewSensorCalibration) -> list[SensorView]:
    """Enter or correct a calibration. Answers with the register."""
    sensors.record_calibration(lab, new.calibration, new.reason)
    return sensors.list_sensors(lab)


@router.post("/calibrations/{entry_id}/withdrawal")
def withdraw_sensor_calibration(lab: Visitor, entry_id: int, why: Reason) -> list[SensorView]:
    """Take out a calibration that was entered by mistake."""
    sensors.withdraw_calibration(lab, entry_id, why.reason)
    return sensors.list_sensors(lab)


@router.post("/faults", status_code=201)
def report_sensor_fault(lab: Visitor, fault: FaultForm) -> ReportedFault:
    """Record that a sensor is faulty. The checks that rest on it become invalid."""
    fault_id = sensors.report_fault(lab, fault)
    return ReportedFault(id=fault_id, runs=sensors.touched_runs(lab, fault_id))


@router.get("/faults/{fault_id}/runs")
def list_touched_runs(lab: Visitor, fault_id: int) -> list[TouchedRun]:
    """The runs that a fault touched, each with its batch's standing documents."""
    return sensors.touched_runs(lab, fault_id)


@router.post("/faults/{fault_id}/clearing")
def clear_sensor_fault(lab: Visitor, fault_id: int, why: Reason) -> list[SensorView]:
    """Record that the results stand in spite of a fault."""
    sensors.clear_fault(lab, fault_id, why.reason)
    return sensors.list_sensors(lab)
