"""What a technician is offered while setting up a batch and filing its tests."""

from sqlmodel import col, select

from labkit.conformity.prescribed.criteria import AgainstReference, Observed
from labkit.conformity.prescribed.programme import programme_for
from labkit.conformity.prescribed.protocol import Protocol
from labkit.conformity.qualification import is_same_device, usable_references
from labkit.conformity.recorded.supply import Reference
from labkit.devices import Device, Kind
from labkit.lab.access import Lab
from labkit.lab.setup.catalog import visible_device_type
from labkit.lab.setup.protocols import list_protocols
from labkit.lab.supplies.dossier import open_dossier
from labkit.lab.supplies.judging import stored_verdict
from labkit.lab.views import DeviceTypeView
from labkit.store import tables
from labkit.store.queries import one
from labkit.store.working import BatchState

_RUBBER = ("diameter", "shim_diameter", "rubber_thickness", "layer_thickness")
_LOADED = ("displacement", "axial_load")
_ANY = ("displacement_bd", "displacement_service", "velocity", "frequency", "temperature_min", "temperature_max")
_BEARING = ("axial_load_min", "axial_load_max", *_ANY)
_FRICTION = ("mu_min", "mu_max", "mu_breakaway_max", "added_mechanism")
SHEET_KEYS: dict[Kind, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "elastomeric": ((*_RUBBER, *_LOADED, "ke", "xi_e", "kv", "shear_modulus"), ("area", "shim_area", *_BEARING)),
    "lead-rubber": (
        (*_RUBBER, *_LOADED, "qd", "k1", "k2", "kv"),
        ("ke", "xi_e", "shear_modulus", "yield_displacement", "area", "shim_area", *_BEARING),
    ),
    "curved-slider": (("radius", *_LOADED, "mu", "velocity"), ("diameter", "ke", "xi_e", "kv", *_BEARING, *_FRICTION)),
    "flat-slider": ((*_LOADED, "mu", "velocity"), ("diameter", "ke", "xi_e", "kv", *_BEARING, *_FRICTION)),
    "elasto-plastic": (("displacement", "qd", "k1", "k2"), ("yield_displacement", "ke", "xi_e", *_ANY)),
    "linear": (("displacement", "ke", "xi_e"), ("yield_displacement", "k1", "k2", *_ANY)),
    "viscous": (("displacement", "velocity", "c", "alpha"), _ANY),
}
"""For each kind, the keys of the device sheet that are usually given, and the others that suit it."""


def protocol_of_batch(lab: Lab, batch_id: int) -> Protocol:
    """The version of its protocol that the batch is judged under."""
    with lab.reading("read") as session:
        return open_dossier(lab, session, batch_id).protocol


def logged_tests(protocol: Protocol) -> list[str]:
    """The tests that have a log."""
    return list(dict.fromkeys(step.test for step in protocol.steps if step.method != "observation"))


def observed_tests(protocol: Protocol) -> list[str]:
    """The tests on which a person's finding is judged."""
    return list(dict.fromkeys(rule.test for rule in protocol.criterion.values() if isinstance(rule, Observed)))


def reference_keys(protocol: Protocol, device: Device) -> list[str]:
    """The qualification values that `protocol` compares this device with."""
    rules = programme_for(protocol, device).criteria.values()
    return list(dict.fromkeys(rule.quantity for rule in rules if isinstance(rule, AgainstReference)))


def list_qualifications(lab: Lab, device_type: DeviceTypeView, protocol: Protocol) -> dict[str, Reference]:
    """The manufacturer's passed qualifications of this device, by batch code, with the values that `protocol` can use.

    One that gives none of the values which `protocol` needs is left out.
    """
    device, found = device_type.device, {}
    names = [each.id for each in list_protocols(lab, device.kind) if each.stage == "qualification"]
    with lab.reading("read") as session:
        maker = visible_device_type(lab, session, device_type.id).manufacturer_id
        query = (
            select(BatchState.batch_id, BatchState.verdict_id)
            .join(tables.BatchRevision, col(tables.BatchRevision.id) == BatchState.batch_revision_id)
            .join(tables.ProtocolCopy, col(tables.ProtocolCopy.id) == tables.BatchRevision.protocol_id)
            .where(BatchState.manufacturer_id == maker, col(tables.ProtocolCopy.name).in_(names))
        )
        for batch_id, verdict_id in session.exec(query.order_by(col(BatchState.verdict_id).desc())).all():
            dossier = open_dossier(lab, session, batch_id)
            if is_same_device(dossier.device, device):
                verdict = stored_verdict(session, one(session, tables.Verdict, verdict_id))
                if verdict.verdict == "pass" and verdict.reference:
                    found[dossier.batch.code] = usable_references(verdict, dossier.protocol, protocol, device)
    needed = reference_keys(protocol, device)
    return {code: values for code, values in found.items() if any(getattr(values, key) is not None for key in needed)}
