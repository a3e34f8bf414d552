"""LabVIEW TDMS files."""

import dataclasses
import io
import math
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from nptdms import TdmsFile

from labkit.errors import Notice, ReadError
from labkit.readers import limits
from labkit.readers.channels.clocks import even_clock
from labkit.readers.channels.headings import make_channel
from labkit.readers.contents import Channel, Contents, Table, library_warning, tables_by_length, truncation
from labkit.readers.formats._nptdms import listening, text_decoder
from labkit.readers.tables.arrays import array_channel
from labkit.units import find_unit

_LEAD_IN_BYTES = 28
_BIG_ENDIAN = 0x40
_NEVER_WRITTEN = 32
"""So many zero bytes at the end of a segment, where zeros also follow it, were never filled with samples."""
_SCALE_TYPE = re.compile(r"NI_Scale\[\d+\]_Scale_Type")
_APPLIED_SCALES = {
    "Linear", "Polynomial", "Table", "Strain", "RTD", "Thermistor", "Thermocouple", "Add", "Subtract", "AdvancedAPI",
}  # fmt: skip
"""Those that npTDMS applies. For any other it returns the raw values."""
_NO_DATE = np.datetime64("1905-01-01")
"""LabVIEW's clock begins in 1904, so an earlier start is relative."""
_OF_TRUNCATION = ("Last segment", "Data size", "Cropping data")


def read_tdms(data: bytes) -> Contents:
    """Read each group's channels, scaled, with time from their waveform properties."""
    data, cut = _written_part(data)
    with listening() as heard:
        described = [each for group in TdmsFile.read_metadata(io.BytesIO(data)).groups() for each in group.channels()]
        limits.check_columns(len(described))
        if sum(map(len, described)) > len(data):
            raise ValueError("it declares more samples than it has bytes")
        file = TdmsFile.read(io.BytesIO(data))
        cut = cut or ("its last segment is incomplete" if file.file_status.incomplete_final_segment else None)
        reader = _Reader(file, text_decoder(heard), cut is not None)
        tables = tuple(table for group in file.groups() for table in reader.tables(group))
    warnings: list[Notice] = [truncation(cut)] if cut else []
    for message in dict.fromkeys(heard.warnings):
        if not (message.startswith("Unsupported scale") and reader.unscaled):
            explained = cut and message.startswith(_OF_TRUNCATION)
            warnings += [] if explained else [library_warning("npTDMS", message, harmless="version" in message)]
    if cut and not tables:
        raise ReadError(f"the TDMS file is cut short before its first samples: {cut}. Copy or export it again.")
    return Contents("tdms", tables, reader.metadata(), tuple(warnings), tuple(reader.unread))


def _written_part(data: bytes) -> tuple[bytes, str | None]:
    """The file up to where its segments stop, and why that is not its end. A power cut leaves zeros there."""
    position = 0
    while position + _LEAD_IN_BYTES <= len(data) and data.startswith(b"TDSm", position):
        big_endian = data[position + 4] & _BIG_ENDIAN
        position += _LEAD_IN_BYTES + int.from_bytes(
            data[position + 12 : position + 20], "big" if big_endian else "little"
        )
    if position == len(data):
        return data, None
    end, filled = min(position, len(data)), len(data.rstrip(b"\0"))
    if filled < end - _NEVER_WRITTEN:
        return data[:filled], f"its last {len(data) - filled} bytes are zeros, as after a power cut"
    if position > len(data) or data.startswith(b"TDSm"[: len(data) - position], position):
        return data, "its last segment is incomplete"
    kind = "zeros, as after a power cut" if filled <= end else "damaged"
    return data[:end], f"its last {len(data) - end} bytes are {kind}"


class _Reader:
    """Turns npTDMS's objects into tables. In a file that is `cut`, the channels of one rate end with the shortest."""

    def __init__(self, file: Any, text: Callable[[object], str], cut: bool) -> None:
        self._file, self._text, self._cut = file, text, cut
        self.unread: list[Channel] = []
        self.unscaled = False
        """Whether some channel is refused for its scale."""
        every = [each for group in file.groups() for each in group.channels() if len(each)]
        self._origin = min((date for date in map(_date, every) if date is not None), default=None)
        self._timed_lengths = {len(each) for each in every if _interval(each)}

    def metadata(self) -> dict[str, str]:
        owners = [("", self._file), *((f"{group.name}/", group) for group in self._file.groups())]
        stated = ((prefix + key, value) for prefix, owner in owners for key, value in owner.properties.items())
        return {self._text(key): self._text(value) for key, value in stated}

    def tables(self, group: Any) -> Iterator[Table]:
        """A table for each sampling rate and length."""
        rates: dict[float | None, list[Channel]] = {}
        for each in group.channels():
            channel = self._channel(each, group)
            if not len(channel.values):
                self.unread.append(dataclasses.replace(channel, fault="it holds no samples that are real numbers."))
                continue
            # Beside faster waveforms of another length, an interval of 1 is a real second.
            slow = bool(self._timed_lengths) and len(each) < min(self._timed_lengths) / 2
            if interval := _interval(each, trust_one=slow):
                channel = dataclasses.replace(channel, clock=even_clock(self._start(each), interval, len(each)))
            rates.setdefault(interval, []).append(channel)
        for channels in rates.values():
            rows = min(len(each.values) for each in channels) if self._cut else None
            for table in tables_by_length([_first_rows(each, rows) for each in channels], self._text(group.name)):
                yield dataclasses.replace(table, clock=table.channels[0].clock)

    def _channel(self, source: Any, group: Any) -> Channel:
        stated = source.properties
        name, unit = self._text(source.name), self._text(stated.get("unit_string") or stated.get("NI_UnitDescription"))
        if not len(source) or source.dtype.kind not in "fiubMO":
            return make_channel(name, np.empty(0), unit)
        channel = array_channel(name, source[:], unit)
        if scale := _unapplied_scale([stated, group.properties, self._file.properties]):
            self.unscaled = True
            fault = f'its "{scale}" scale cannot be applied, so the values are raw. Save the file with scaled data.'
            return dataclasses.replace(channel, fault=fault)
        return channel

    def _start(self, channel: Any) -> float:
        """Seconds from the start of the file's first waveform."""
        offset, date = channel.properties.get("wf_start_offset"), _date(channel)
        start = offset * (_seconds(channel) or 1.0) if isinstance(offset, int | float) and math.isfinite(offset) else 0
        return float(start + (0.0 if date is None else (date - self._origin) / np.timedelta64(1, "s")))


def _first_rows(channel: Channel, rows: int | None) -> Channel:
    clock = None if channel.clock is None else channel.clock[:rows]
    return dataclasses.replace(channel, values=channel.values[:rows], clock=clock)


def _unapplied_scale(properties: Sequence[Any]) -> str | None:
    """The type of a scale that the channel, or else its group or file, declares and npTDMS passes over."""
    for stated in properties:
        types = [str(value) for key, value in stated.items() if _SCALE_TYPE.fullmatch(key)]
        if types and stated.get("NI_Scaling_Status") != "scaled" and stated.get("NI_Number_Of_Scales") != 0:
            return next((each for each in types if each not in _APPLIED_SCALES), None)
    return None


def _date(channel: Any) -> np.datetime64 | None:
    date = channel.properties.get("wf_start_time")
    return date if isinstance(date, np.datetime64) and date > _NO_DATE else None


def _seconds(channel: Any) -> float | None:
    """The waveform's unit of x [s]; None if it is no time, as in a spectrum."""
    unit = find_unit(str(channel.properties.get("wf_xunit_string", "")).strip() or "s", "time")
    return unit.scale if unit else None


def _interval(channel: Any, trust_one: bool = False) -> float | None:
    """The waveform's sampling interval [s]. LabVIEW writes 1 for single values and for data that has none."""
    stated, seconds = channel.properties, _seconds(channel)
    interval = stated.get("wf_increment")
    if not (seconds and isinstance(interval, int | float) and 0 < interval < 1e9):
        return None
    placeholder = interval == 1 == seconds and (not stated.get("wf_xunit_string") or stated.get("wf_samples") == 1)
    return None if placeholder and not trust_one else interval * seconds
