"""Where a log's bytes come from."""

import os
from dataclasses import dataclass, field
from pathlib import Path

from labkit.errors import ReadError
from labkit.readers.detection import check_file_size

_START_BYTES = 1000


@dataclass(frozen=True)
class Upload:
    """A file held in memory."""

    name: str
    data: bytes = field(repr=False)


Source = str | os.PathLike[str] | Upload


def fetch(source: Source) -> Upload:
    """The name and bytes of `source`. A file over the size limit is refused before it is read."""
    if isinstance(source, Upload):
        check_file_size(source.name, len(source.data), source.data[:_START_BYTES])
        return source
    name, path = os.fspath(source), Path(source)
    try:
        if path.is_dir():
            raise ReadError(f"{name}: is a folder. Name a log file inside it.")
        if size := path.stat().st_size:  # A pipe has none, and can be read only once.
            with path.open("rb") as file:
                check_file_size(name, size, file.read(_START_BYTES))
        return Upload(name, path.read_bytes())
    except (OSError, ValueError) as error:
        reason = error.strerror if isinstance(error, OSError) else error
        raise ReadError(
            f"{name}: cannot be opened ({reason}). Check the path, and that no other program has the file locked."
        ) from None
