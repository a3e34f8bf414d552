"""Test plans, and the protocols that they come from."""

from os import PathLike

from labkit.conformity.prescribed.library import load_protocol, protocol_ids, read_tables
from labkit.conformity.prescribed.plan import Plan, make_plan
from labkit.conformity.prescribed.protocol import Protocol
from labkit.conformity.recorded.supply import Supply
from labkit.devices import Device, Kind, load_device
from labkit.errors import SheetError
from labkit.lab.files.checking import open_batch, read_supply
from labkit.lab.parallel import Progress


def list_protocols(kind: Kind | None = None) -> list[Protocol]:
    """The protocols that come with labkit: all, or those for one kind of device."""
    return [protocol for protocol in map(load_protocol, protocol_ids()) if kind is None or kind in protocol.kinds]


def plan_device(device: Device, protocol: str | PathLike[str] | Protocol) -> Plan:
    """The plan for a type of device, before any is tested."""
    chosen = protocol if isinstance(protocol, Protocol) else load_protocol(protocol)
    return make_plan(chosen, Supply(device=device, serials=()))


def plan_file(path: str | PathLike[str], protocol: str | None = None, progress: Progress | None = None) -> Plan:
    """The plan for a device sheet; or for a batch file, with what is done and what is still to do."""
    if read_tables(path).keys() & {"device", "serials"}:
        opened = open_batch(path, protocol)
        return make_plan(opened.protocol, read_supply(opened, progress=progress))
    device = load_device(path)
    if protocol is None:
        choices = ", ".join(each.id for each in list_protocols(device.kind))
        raise SheetError(f"{path}: a device sheet names no protocol. Give --protocol with one of: {choices}.")
    return plan_device(device, protocol)
