"""The demo's paperwork, all of it simulated: letterhead, sensors, particulars, a rejection, and what is issued."""

import datetime
from collections.abc import Callable, Mapping

from labkit.conformity.nonconformity import undecided
from labkit.lab.access import Lab
from labkit.lab.papers.certificates import list_certificates
from labkit.lab.papers.certifying import certify
from labkit.lab.papers.particulars import get_particulars, set_particulars
from labkit.lab.setup.catalog import list_rigs
from labkit.lab.setup.letterheads import LetterheadForm
from labkit.lab.supplies.batches import get_batch
from labkit.lab.supplies.dispositions import DispositionForm, record_disposition
from labkit.lab.supplies.sensors import list_sensors, record_calibration
from labkit.lab.views import BatchView
from labkit.reports.certificate.content import Particulars
from labkit.sensors import SensorCalibration

LETTERHEAD = LetterheadForm(
    name="Example Laboratory (simulated)", address="1 Example Road, Example Town", contact="lab@example.org"
)
_RIG = "Example bearing rig"
_SENSORS = (
    ("LC-01", "Shear load cell", "force", 0.005, 20, 1000),
    ("LC-02", "Vertical load cell", "axial_load", 0.01, 100, 5000),
    ("DT-01", "Horizontal transducer", "displacement", 0.003, 10, 400),
    ("DT-02", "Vertical transducer", "vertical_displacement", 0.01, 0.2, 10),
)
_REJECTED = "rubber-supply-rejected"
_ISSUED = {"rubber-earlier-5": "pass", "rubber-earlier-6": "pass", "rubber-supply-soft": "fail", _REJECTED: "pass"}
"""The finding with which each is issued."""


def do_paperwork(lab: Lab, batches: Mapping[str, BatchView], progress: Callable[[str], None]) -> None:
    """Do what has not been done yet for `batches`, which are keyed by their sample's name."""
    if not list_sensors(lab) and any(rig.name == _RIG for rig in list_rigs(lab)):
        for number, (sensor, description, role, uncertainty, least, greatest) in enumerate(_SENSORS, 1):
            given = {"sensor": sensor, "description": description, "rig": _RIG, "role": role}
            given |= {"certificate": f"EC-26-{number:03}", "body": "Example Calibration (simulated)"}
            accuracy = {"uncertainty": uncertainty, "least": least, "greatest": greatest}
            dates = {"calibrated": "2026-01-15", "expires": "2028-01-14"}
            record_calibration(lab, SensorCalibration.model_validate({**given, **accuracy, **dates}))
    for name, finding in _ISSUED.items():
        batch = batches[name]
        if list_certificates(lab, batch_id=batch.id, kind="any").items:
            continue
        if get_particulars(lab, batch.id) == Particulars():
            set_particulars(lab, batch.id, _particulars(batch))
        for serial in undecided(batch.verdict) if name == _REJECTED else ():
            reason = "Too soft in shear. Returned to the manufacturer."
            record_disposition(lab, batch.id, DispositionForm(action="reject", serial=serial, reason=reason))
        if lab.actor.may("approve") and get_batch(lab, batch.id).outcome == finding:
            progress(f"Issuing the finding on batch {batch.code}")
            certify(lab, batch.id, signatory="Head of laboratory (simulated)", any_finding=True)


def _particulars(batch: BatchView) -> Particulars:
    tested = min(run.form.date or datetime.date.today() for run in batch.runs)
    return Particulars(
        customer_contact="2 Example Street, Example Town",
        place=LETTERHEAD.address,
        received=tested - datetime.timedelta(days=5),
        condition="Undamaged, on pallets",
        sampled_by="The director of works",
        sampled_on=tested - datetime.timedelta(days=7),
        sampling="The first device made, and others at random",
        rule_agreed=f"order {batch.code}/1",
    )
