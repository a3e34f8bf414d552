"""Recognising a record's format by its content."""

import re

from labkit.readers.detection import read_contents
from labkit.readers.records.component import Component
from labkit.readers.records.esm import read_esm
from labkit.readers.records.itaca import read_old_itaca
from labkit.readers.records.knet import read_knet
from labkit.readers.records.peer import read_peer
from labkit.readers.records.table import read_table
from labkit.textfiles import decode

_LABEL_BYTES = 400


def read_component(data: bytes, unit: str | None = None) -> Component:
    """Read a record of any known format. `unit` serves only for a table that states none."""
    lines = re.split(r"\r\n|\r|\n", decode(data).rstrip("\x1a\x00"))
    for read in (read_peer, read_esm, read_old_itaca, read_knet):
        if component := read(lines):
            return component
    return read_table(read_contents(data), unit)


def is_simulated(data: bytes) -> bool:
    """Whether the file says at its head that no instrument recorded it."""
    return bool(re.search(r"simulat|synthetic|artificial", decode(data[:_LABEL_BYTES]), re.IGNORECASE))
