"""LabVIEW TDMS files."""

import dataclasses
import io
import logging
from collections.abc import Iterator
from typing import Any

import numpy as np
from nptdms import TdmsFile
from nptdms.log import log_manager

from labkit.readers import limits
from labkit.readers.contents import Channel, Contents, Table, tables_by_length, truncation
from labkit.readers.tables.arrays import array_channel

_LEAD_IN_BYTES = 28
_BIG_ENDIAN = 0x40

# npTDMS logs a truncated file to stderr; here it becomes a warning that travels with the result.
log_manager.set_level(logging.CRITICAL)


def read_tdms(data: bytes) -> Contents:
    """Read each group's channels, scaled, with time from their waveform properties."""
    described = [each for group in TdmsFile.read_metadata(io.BytesIO(data)).groups() for each in group.channels()]
    limits.check_columns(len(described))
    if sum(map(len, described)) > len(data):
        raise ValueError("it declares more samples than it has bytes")
    file = TdmsFile.read(io.BytesIO(data))
    cut = file.file_status.incomplete_final_segment or _ends_within_segment(data)
    metadata = {str(key): str(value) for key, value in file.properties.items()}
    for group in file.groups():
        metadata |= {f"{group.name}/{key}": str(value) for key, value in group.properties.items()}
    tables = tuple(table for group in file.groups() for table in _tables(group, cut))
    return Contents("tdms", tables, metadata, (truncation("its last segment is incomplete"),) if cut else ())


def _ends_within_segment(data: bytes) -> bool:
    """Follow the segments' lead-ins: a file that stops inside one, or inside its metadata, loads without complaint."""
    position = 0
    while position + _LEAD_IN_BYTES <= len(data):
        big_endian = data[position + 4] & _BIG_ENDIAN
        position += _LEAD_IN_BYTES + int.from_bytes(
            data[position + 12 : position + 20], "big" if big_endian else "little"
        )
    return position != len(data)


def _tables(group: Any, cut: bool) -> Iterator[Table]:
    """A table for each sampling rate and length. In a file that is `cut`, the channels end with the shortest."""
    rates: dict[float | None, list[Channel]] = {}
    for each in group.channels():
        if len(each) and each.dtype.kind in "fiubMO":
            unit = each.properties.get("unit_string") or each.properties.get("NI_UnitDescription")
            rates.setdefault(_interval(each), []).append(array_channel(each.name, each[:], unit and str(unit)))
    for interval, channels in rates.items():
        if cut:
            rows = min(len(each.values) for each in channels)
            channels = [dataclasses.replace(each, values=each.values[:rows]) for each in channels]
        for table in tables_by_length(channels, group.name):
            yield (
                dataclasses.replace(table, clock=interval * np.arange(table.rows, dtype=np.float64))
                if interval
                else table
            )


def _interval(channel: Any) -> float | None:
    """The waveform's sampling interval [s]. LabVIEW writes 1 for data that has none."""
    interval = channel.properties.get("wf_increment")
    stated = channel.properties.get("wf_xunit_string")
    known = isinstance(interval, float) and 0 < interval < 1e9 and stated in (None, "s") and (interval != 1 or stated)
    return interval if known else None
