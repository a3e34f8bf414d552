"""Analysis for Python users: a file, arrays or a DataFrame in, DataFrames out."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from labkit.analysis.levels.scragging import StrainPoint, recovery, strain_curves
from labkit.analysis.measure import measure
from labkit.analysis.results import Cycle, Measurement
from labkit.analysis.trends.friction_law import FrictionPoint, friction_law
from labkit.devices import Device, as_device
from labkit.errors import LabkitError, Notice, ReadError
from labkit.lab.files import analyzing
from labkit.lab.files.reading import CYCLIC, ReadOptions, load_log, log_from_columns
from labkit.logs import ROLES, Correction, Log, Role
from labkit.readers.roles.assignment import check_roles
from labkit.reports.cycle_tables import cycle_records, level_records, summary
from labkit.rigs import load_rig
from labkit.units import own_unit

Data = str | PathLike[str] | pd.DataFrame | Mapping[str, ArrayLike]
_COUNTS = ("level", "number", "machine_cycle", "scragging_stable_from")
_NOT_NUMBERS = ("file", "ramp", "centre_kind", "scragging_cause", "rising_force")


class Analysis:
    """The result of `analyze`. Units are mm, kN, s, °C and MPa; energy is in J, and ratios are fractions."""

    def __init__(self, measurement: Measurement) -> None:
        self._measurement = measurement

    def __repr__(self) -> str:
        return f"<Analysis of {self._measurement.log.file}: {summary(self._measurement)}>"

    @property
    def cycles(self) -> pd.DataFrame:
        """A row for each cycle."""
        return _frame(cycle_records(self._measurement.cycles), Cycle)

    @property
    def levels(self) -> pd.DataFrame:
        """A row for each level, with its scragging ratios."""
        return _frame(level_records(self._measurement.levels))

    @property
    def curves(self) -> pd.DataFrame:
        """Virgin and scragged Ke, G and ξe against amplitude and shear strain."""
        return _frame([asdict(point) for point in strain_curves(self._measurement)], StrainPoint)

    @property
    def friction(self) -> pd.DataFrame:
        """μ against velocity, load and accumulated heat. Concatenate those of several runs for the whole law."""
        return _frame([asdict(point) for point in friction_law([self._measurement])], FrictionPoint)

    @property
    def channels(self) -> pd.DataFrame:
        """The samples as measured, after corrections. A cycle is rows `start` to `stop`."""
        return pd.DataFrame(dict(self._measurement.log.channels))

    @property
    def warnings(self) -> tuple[Notice, ...]:
        """Each has a stable `code` and a `message`."""
        return self._measurement.warnings

    @property
    def corrections(self) -> tuple[Correction, ...]:
        """Each change made to the channels after reading."""
        return self._measurement.log.corrections

    def recovery(self, later: "Analysis") -> float:
        """The share of the stiffness lost in this run that a `later` run on the same device had regained."""
        return recovery(self._measurement, later._measurement).share

    def to_dict(self) -> dict[str, Any]:
        """What `labkit analyze --json` prints."""
        return self._measurement.to_dict()

    def plot(self, path: str | PathLike[str]) -> None:
        """Draw the loops, history, scragging and friction to a .png, .pdf or .svg file."""
        from labkit.reports.paper import save
        from labkit.reports.run_charts import overview_charts

        save(overview_charts([self._measurement]), Path(path))


def measurement_of(analysis: Analysis) -> Measurement:
    """What the other use cases take."""
    return analysis._measurement


def analyze(
    data: Data | None = None,
    *,
    device: Device | str | PathLike[str] | None = None,
    map: Mapping[str, str] | None = None,
    rig: str | PathLike[str] | None = None,
    specimens: int | None = None,
    frequency: float | None = None,
    **channels: ArrayLike,
) -> Analysis:
    """Measure a cyclic test.

    `data` is a file, or a DataFrame or dict whose column names carry units (`"Force [kN]"`); `map` names any role's
    column and unit, as in `{"force": "f:tonf"}`. Or give arrays by role, in mm, kN, s and °C:
    `analyze(displacement=u, force=f)`. A single number for `axial_load` [kN] declares a constant load.
    """
    return Analysis(
        measure(
            _log(data, map, rig, specimens, frequency, channels, CYCLIC), None if device is None else as_device(device)
        )
    )


def analyze_static(
    test: analyzing.StaticTest,
    data: Data | None = None,
    *,
    device: Device | str | PathLike[str] | None = None,
    load_range: tuple[float, float] = (1 / 3, 1),
    map: Mapping[str, str] | None = None,
    rig: str | PathLike[str] | None = None,
    specimens: int | None = None,
    **channels: ArrayLike,
) -> dict[str, Any]:
    """Measure a `"compression"`, `"static-shear"`, `"creep"`, `"ramp"` or `"breakaway"` test, as `analyze` would.

    Returns what `labkit analyze --static --json` prints: the quantities are under `"values"`, beside `"warnings"`.
    """
    log = _log(data, map, rig, specimens, None, channels, ())
    return analyzing.analyze_static(log, test, None if device is None else as_device(device), load_range).to_dict()


def _log(
    data: Data | None,
    mapping: Mapping[str, str] | None,
    rig: str | PathLike[str] | None,
    specimens: int | None,
    frequency: float | None,
    channels: dict[str, Any],
    require: Sequence[Role],
) -> Log:
    channels = {role: values for role, values in channels.items() if values is not None}
    load = float(channels.pop("axial_load")) if isinstance(channels.get("axial_load"), Real) else None
    if (data is None) == (not channels) or (channels and mapping):
        raise LabkitError("Give either a file or a table, or arrays by role: analyze(displacement=u, force=f).")
    if data is None:
        data = channels
        mapping = {role: f"{role}:{own_unit(ROLES[role])}" for role in check_roles(dict.fromkeys(channels, "1"))}
    options = ReadOptions(mapping or {}, load_rig(rig) if rig else None, specimens, frequency, load)
    if isinstance(data, str | PathLike):
        return load_log(data, options, require)
    if not isinstance(data, pd.DataFrame | Mapping):
        raise LabkitError("Arrays need their roles: analyze(displacement=u, force=f), in mm and kN.")
    return log_from_columns(_columns(data), options, require)


def _columns(data: pd.DataFrame | Mapping[str, ArrayLike]) -> dict[str, ArrayLike]:
    """Every column, and last a DataFrame's index if it has a name or holds times."""
    names = [str(name) for name in data]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise ReadError(f'data: several columns are called "{repeated[0]}". Give each its own name.')
    columns: dict[str, ArrayLike] = {str(name): values for name, values in data.items()}
    if isinstance(data, pd.DataFrame) and (data.index.name is not None or data.index.dtype.kind in "mM"):
        columns.setdefault(str(data.index.name or "index"), data.index.to_numpy())
    return columns


def _frame(records: list[dict[str, Any]], record_type: Any = None) -> pd.DataFrame:
    """Unknown numbers are NaN, even in a column that has no other."""
    frame = pd.DataFrame(records, columns=[field.name for field in fields(record_type)] if record_type else None)
    numbers = [name for name in frame.columns if frame[name].dtype == object and name not in _NOT_NUMBERS]
    return frame.astype(dict.fromkeys(numbers, "float64") | {name: "Int64" for name in _COUNTS if name in frame})
