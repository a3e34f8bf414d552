"""Instron WaveMatrix and Bluehill, which need nothing beyond delimited text but their names."""

import dataclasses
import re

from labkit.readers.contents import Contents
from labkit.readers.formats.delimited import TextFile

_WAVEMATRIX_NAME = re.compile(r"(total|elapsed) cycles|cycle elapsed time|gesamtzyklen|zyklen gesamt", re.IGNORECASE)
_BLUEHILL_UNITS = re.compile(rb'\(m?s(ec)?\)"?[,;\t]"?\([^\n]*\n[,;\t]?"[-\d]')
"""A row of units in brackets, above numbers in quotes."""


def read_instron(text: TextFile) -> Contents | None:
    """Know WaveMatrix by its cycle counters, and Bluehill by its row of units."""
    if text.has_channel(_WAVEMATRIX_NAME):
        return dataclasses.replace(text.contents, format="instron-wavematrix")
    if _BLUEHILL_UNITS.search(text.start):
        return dataclasses.replace(text.contents, format="instron-bluehill")
    return None
