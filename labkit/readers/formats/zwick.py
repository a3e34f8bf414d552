"""Zwick testXpert, which needs nothing beyond delimited text but its name."""

import dataclasses
import re

from labkit.readers.contents import Contents
from labkit.readers.formats.delimited import TextFile

_STANDARD_CHANNEL = re.compile(r"standard ?(kraft|weg|force|travel)", re.IGNORECASE)


def read_zwick(text: TextFile) -> Contents | None:
    """Know the file by its "standard" force or travel."""
    return dataclasses.replace(text.contents, format="zwick") if text.has_channel(_STANDARD_CHANNEL) else None
