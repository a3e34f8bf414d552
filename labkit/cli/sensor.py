"""`labkit sensor`: the register of sensors."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from labkit.cli.nonconformity import Reason
from labkit.cli.options import DEFAULT_LAB, Json, LabFolder, User
from labkit.cli.output import print_json, print_table, say

if TYPE_CHECKING:
    from labkit.lab.access import Lab

app = typer.Typer(help="Keep the register of sensors, and trace a faulty one's results.", no_args_is_help=True)

Number = Annotated[int, typer.Argument(metavar="NUMBER", help="As `sensor list` gives it.")]


@app.command("add")
def add(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A sensor file: one calibration of one sensor.")],
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why an entered calibration is corrected.")] = "",
    folder: LabFolder = DEFAULT_LAB,
    user: User = None,
) -> None:
    """Enter a sensor's calibration."""
    from labkit.lab.access import open_lab
    from labkit.lab.supplies.sensors import record_calibration
    from labkit.sensors import SensorCalibration
    from labkit.sheets import load_sheet

    calibration = load_sheet(SensorCalibration, file)
    with open_lab(folder, user) as lab:
        record_calibration(lab, calibration, reason)
    say(f'Sensor "{calibration.sensor}" is calibrated until {calibration.expires}.')


@app.command("list")
def list_all(json: Json = False, folder: LabFolder = DEFAULT_LAB, user: User = None) -> None:
    """List every calibration, and every fault."""
    from labkit.lab.access import open_lab
    from labkit.lab.supplies.sensors import list_sensors

    with open_lab(folder, user) as lab:
        sensors = list_sensors(lab)
    if json:
        print_json([each.model_dump(mode="json") for each in sensors])
        return
    entries = [(entry.id, entry.calibration) for each in sensors for entry in each.calibrations]
    rows = [
        (str(id), c.sensor, c.rig, c.role.replace("_", " "), c.certificate, c.body, str(c.calibrated), str(c.expires))
        for id, c in entries
    ]
    print_table(("number", "sensor", "rig", "measures", "certificate", "body", "from", "until"), rows, left=range(8))
    for fault in (fault for each in sensors for fault in each.faults):
        state = f"cleared: {fault.cleared}" if fault.cleared else "open"
        say(f"Fault {fault.id} of {fault.sensor}, {fault.since} to {fault.found}: {fault.description} ({state})")


@app.command("withdraw")
def withdraw(number: Number, reason: Reason, folder: LabFolder = DEFAULT_LAB, user: User = None) -> None:
    """Take out a calibration that was entered by mistake."""
    from labkit.lab.access import open_lab
    from labkit.lab.supplies.sensors import withdraw_calibration

    with open_lab(folder, user) as lab:
        withdraw_calibration(lab, number, reason)
    say(f"Calibration {number} is withdrawn.")


@app.command("fault")
def fault(
    sensor: Annotated[str, typer.Argument(metavar="SENSOR", help="Its name in the register.")],
    description: Annotated[str, typer.Option(metavar="TEXT", help="What is wrong with it.")],
    found: Annotated[str | None, typer.Option(metavar="DATE", help="When it was found; by default, today.")] = None,
    since: Annotated[
        str | None, typer.Option(metavar="DATE", help="The first day in doubt; by default, its last calibration.")
    ] = None,
    json: Json = False,
    folder: LabFolder = DEFAULT_LAB,
    user: User = None,
) -> None:
    """Record that a sensor is faulty, and list the runs that it touched. Their checks become invalid."""
    from labkit.lab.access import open_lab
    from labkit.lab.supplies.sensors import FaultForm, report_fault
    from labkit.sheets import validate_sheet

    given = {"sensor": sensor, "description": description, "found": found, "since": since}
    with open_lab(folder, user) as lab:
        _print_touched(lab, report_fault(lab, validate_sheet(FaultForm, given, "The fault")), json=json)


@app.command("touched")
def touched(number: Number, json: Json = False, folder: LabFolder = DEFAULT_LAB, user: User = None) -> None:
    """List the runs, certificates and reports that a fault touched."""
    from labkit.lab.access import open_lab

    with open_lab(folder, user) as lab:
        _print_touched(lab, number, json=json)


@app.command("clear")
def clear(number: Number, reason: Reason, folder: LabFolder = DEFAULT_LAB, user: User = None) -> None:
    """Record an approver's finding that the results stand in spite of a fault."""
    from labkit.lab.access import open_lab
    from labkit.lab.supplies.sensors import clear_fault

    with open_lab(folder, user) as lab:
        clear_fault(lab, number, reason)
    say(f"Fault {number} is cleared.")


def _print_touched(lab: "Lab", fault_id: int, *, json: bool) -> None:
    from labkit.lab.supplies.sensors import touched_runs

    runs = touched_runs(lab, fault_id)
    if json:
        print_json({"fault": fault_id, "runs": [run.model_dump(mode="json") for run in runs]})
        return
    say(f"Runs that fault {fault_id} touched: {len(runs)}.")
    if rows := [(r.batch, r.serial, r.file, str(r.date or "-"), ", ".join(r.documents)) for r in runs]:
        print_table(("batch", "device", "file", "date", "documents"), rows, left=range(5))
