"""A structure's response for Python users. These signatures are public, and kept for good."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from labkit.errors import LabkitError, Notice
from labkit.lab.files import responding
from labkit.lab.files.reading import naming
from labkit.readers.records.component import Component
from labkit.readers.records.table import read_table
from labkit.readers.tables.arrays import named_columns
from labkit.response.motions.earthquakes import Shaking
from labkit.response.results import Condition, Demand, LinearDesign, Pounding, Run, Statistic

if TYPE_CHECKING:
    from labkit.calibration.results import Record
    from labkit.response.study import Study

File = str | PathLike[str]
Part = File | pd.DataFrame
Shake = Part | Sequence[Part | None]
_WORDS = {"record", "bound", "rule", "flags", "name", "source"}


class Response:
    """The result of `respond`. Units are mm, kN, s and radians; energy is in J, and ratios are fractions."""

    def __init__(self, study: Study) -> None:
        self._study, self._outcome = study, study.outcome

    def __repr__(self) -> str:
        return (
            f"<Response of {self._study.structure.name}: {len(self._outcome.runs)} runs, {len(self.warnings)} warnings>"
        )

    @property
    def linear(self) -> LinearDesign | None:
        """The equivalent linear design, where the structure has a site."""
        return self._outcome.linear

    @property
    def runs(self) -> pd.DataFrame:
        """A row of peaks for each record, angle and bound."""
        return _frame(self._outcome.runs, Run)

    @property
    def statistics(self) -> pd.DataFrame:
        """A row of design values over the records for each bound."""
        return _frame(self._outcome.statistics, Statistic)

    @property
    def devices(self) -> pd.DataFrame:
        """A row of demands for each device, from the linear design and from the records."""
        return _frame(self._outcome.devices, Demand).drop(columns="checks")

    @property
    def checks(self) -> pd.DataFrame:
        """A row for each check. Those of a device have its name and `source`."""
        outcome = self._outcome
        general = (
            *(outcome.linear.conditions if outcome.linear else ()),
            *outcome.record_checks,
            *outcome.pounding.checks,
        )
        rows = [dict(check) for check in general]
        rows += [
            {"device": each.name, "source": each.source, **dict(check)}
            for each in outcome.devices
            for check in each.checks
        ]
        return pd.DataFrame(rows, columns=["device", "source", *Condition.model_fields])

    @property
    def pounding(self) -> Pounding:
        """The gaps needed, those that the codes ask for, and the hardest impact with a stiffer contact."""
        return self._outcome.pounding

    @property
    def warnings(self) -> tuple[Notice, ...]:
        """Each has a stable `code` and a `message`."""
        return self._outcome.warnings

    def history(self, run: int | None = None, device: str | None = None) -> pd.DataFrame:
        """The floors, base shear and energy at each sample of a `run`, or else the motion and force of a `device`.

        `run` is a row of `runs`; by default the one with the greatest displacement.
        """
        from labkit.response.histories.channels import device_channels, structure_channels

        names = [each.name for each in self._study.structure.devices]
        if device is not None and device not in names:
            raise LabkitError(f'There is no device "{device}". Use a name from `devices`.')
        trace = self._study.trace(self._run(run))
        return pd.DataFrame(
            structure_channels(trace) if device is None else device_channels(trace, names.index(device))
        )

    def spectra(self, periods: ArrayLike | None = None, xi: float = 0.05) -> pd.DataFrame:
        """Pseudo-acceleration [mm/s²] of each scaled record, beside the site's, at `periods` [s] and damping `xi`."""
        from labkit.response.motions.oscillators import PERIODS, component_spectra, rotd50

        at = PERIODS if periods is None else np.atleast_1d(np.asarray(periods, dtype=np.float64))
        if not (at.ndim == 1 and at.size and np.all((at >= 0.01) & (at <= 100)) and 0 <= xi < 1):
            raise LabkitError("Give periods from 0.01 to 100 s, and a damping ratio such as 0.05.")
        site = self._study.structure.site
        shared = {"period": at, "site": site.spectrum.acceleration(at, xi) if site else np.nan}
        tables = []
        for earthquake, applied in zip(self._study.earthquakes, self._outcome.records, strict=True):
            spectra = abs(applied.scale) * component_spectra(earthquake, at, xi)
            columns = {"xy"[axis]: spectrum for axis, spectrum in zip(earthquake.horizontals, spectra, strict=True)}
            if len(spectra) == 2:
                columns |= {"srss": np.hypot(*spectra), "rotd50": abs(applied.scale) * rotd50(earthquake, at, xi)}
            tables.append(pd.DataFrame({"record": earthquake.name, **shared, **columns}))
        table = pd.concat(tables or [pd.DataFrame(shared)], ignore_index=True)
        return table.reindex(columns=["record", "period", "x", "y", "srss", "rotd50", "site"])

    def to_dict(self) -> dict[str, Any]:
        """What `labkit respond --json` prints."""
        return self._outcome.to_dict()

    def plot(self, path: File, run: int | None = None) -> None:
        """Draw the spectra, and a run's histories, loops and orbit, to a .png, .pdf or .svg file."""
        from labkit.reports.paper import save
        from labkit.reports.response_charts import response_charts

        save(response_charts(self._study, None if run is None else self._run(run)), Path(path))

    def _run(self, run: int | None) -> int:
        count = len(self._outcome.runs)
        if not count or (run is not None and run not in range(count)):
            raise LabkitError(f"There are {count} runs. Give records, and then a row of `runs`, counted from 0.")
        return self._study.worst_run if run is None else int(run)


def respond(
    structure: File | Mapping[str, Any],
    records: File | pd.DataFrame | Sequence[Shake] = (),
    *,
    angles: Sequence[float] = (0.0,),
    scale: float = 1.0,
    scale_to_site: bool = False,
    unit: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Response:
    """The response of a structure, given as its file or as a dict of that file's tables.

    Each of `records` is one earthquake: a file, a DataFrame of time and acceleration, or a tuple of them along x, y
    and upwards. `progress` is called with the runs done and their total. The rest do what the command's flags do.
    """
    given = [records] if isinstance(records, str | PathLike | pd.DataFrame) else records
    shaking = Shaking(tuple(np.atleast_1d(np.asarray(angles, dtype=np.float64)).tolist()), scale, scale_to_site)
    earthquakes = [_record(each, f"table {number}", unit) for number, each in enumerate(given, 1)]
    return Response(responding.respond(structure, earthquakes, shaking, unit=unit, progress=progress))


def _record(record: Shake, name: str, unit: str | None) -> responding.RecordSource:
    if isinstance(record, str | PathLike):
        return record
    parts: Sequence[Part | None] = record if isinstance(record, list | tuple) else [cast(Part, record)]
    return [(name, _component(part, name, unit)) if isinstance(part, pd.DataFrame) else part for part in parts]


def _component(table: pd.DataFrame, name: str, unit: str | None) -> Component:
    with naming(name):
        columns = table.reset_index(drop=table.index.name is None)
        return read_table(named_columns({str(key): column for key, column in columns.items()}), unit)


def _frame(rows: Sequence[Record], kind: type[Record]) -> pd.DataFrame:
    """What names a row comes first, and what is not known is NaN."""
    names = sorted(kind.model_fields, key=lambda name: name not in ("record", "angle", "bound", "rule", "records"))
    table = pd.DataFrame([dict(row) for row in rows], columns=names)
    return table.astype({name: float for name in names if name not in (*_WORDS, "checks", "records")})
