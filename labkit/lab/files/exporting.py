"""Exporting a calibration for a solver or a spreadsheet. No log is needed."""

import json
from os import PathLike
from pathlib import Path

from labkit.calibration.results import Calibration
from labkit.errors import CalibrationError
from labkit.reports.exports.formats import export
from labkit.textfiles import decode


def load_calibration(path: str | PathLike[str]) -> Calibration:
    """Read what `labkit calibrate --json` printed, or its `json` export."""
    try:
        return Calibration.from_dict(json.loads(decode(Path(path).read_bytes())))
    except OSError as error:
        raise CalibrationError(f"{path}: cannot be opened ({error.strerror}). Check the path.") from None
    except (ValueError, RecursionError):
        raise CalibrationError(f"{path}: not JSON. Give the output of labkit calibrate --json.") from None
    except CalibrationError as error:
        raise CalibrationError(f"{path}: {error}") from None


def save_export(
    calibration: Calibration, format: str, path: str | PathLike[str], units: str = "kN-mm", period: float | None = None
) -> None:
    """Write the export to `path`. SAP2000's effective damping holds at the structure's `period` [s]."""
    write_export(path, export(calibration, format, units, period))


def write_export(path: str | PathLike[str], content: bytes) -> None:
    """Write `content`, or say why not."""
    try:
        Path(path).write_bytes(content)
    except OSError as error:
        raise CalibrationError(f"{path}: cannot be written ({error.strerror}). Choose another place.") from None
