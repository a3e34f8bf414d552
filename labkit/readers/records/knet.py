"""K-NET's and KiK-net's text files: 17 header lines, then the digitiser's counts."""

import re
from collections.abc import Sequence

from labkit.errors import Notice, ReadError, UnitError
from labkit.readers.records.component import NUMBER, Component, acceleration_scale, number, samples

_HEADER_LINES, _VALUE_COLUMN = 17, 18


def read_knet(lines: Sequence[str]) -> Component | None:
    """The record with its mean removed, or None for another format."""
    if not lines[0].startswith("Origin Time"):
        return None
    header = {line[:_VALUE_COLUMN].strip(): line[_VALUE_COLUMN:].strip() for line in lines[:_HEADER_LINES]}
    factor = re.fullmatch(rf"({NUMBER})\((.+)\)/([1-9]\d*)", header.get("Scale Factor", ""))
    if factor is None:
        raise UnitError('its header gives no unit. It should have a line such as "Scale Factor 7845(gal)/8223790".')
    rate = number(header.get("Sampling Freq(Hz)", ""), "the sampling frequency")
    duration = number(header.get("Duration Time(s)", ""), "the duration")
    counts = samples(lines, _HEADER_LINES)
    # The duration is in whole seconds.
    if rate <= 0 or len(counts) <= max(duration - 1, 0) * rate:
        raise ReadError(
            f"it holds {len(counts)} samples, but its header says {duration:g} s at {rate:g} Hz. Fetch it again."
        )
    scale = number(factor[1], "the scale") * acceleration_scale(factor[2]) / int(factor[3])
    unfiltered = Notice(
        "unfiltered-record",
        "K-NET records are believed to be unfiltered, and only the mean is removed here. Long-period noise adds to an "
        "isolated structure's displacement: filter the record first.",
    )
    # KiK-net numbers its two sensors' axes from 1 to 6.
    vertical = header.get("Dir.") in ("U-D", "3", "6")
    return Component((counts - counts.mean()) * scale, 1 / rate, "knet", vertical, (unfiltered,))
