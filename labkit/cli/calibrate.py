"""`labkit calibrate`, `labkit rank` and `labkit export`."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from labkit.cli import options
from labkit.cli.output import print_json, print_text_table, print_warnings, say, tell
from labkit.errors import LabkitError

if TYPE_CHECKING:
    from labkit.calibration.results import Calibration, Effective

_FIT, _BOUNDS, _OUT = "The fit", "Upper and lower bounds", "Output"
_MODELS = "sm, am1, am2, am1-2, scragging, bilinear, bouc-wen, fp1, fp2 or viscous."
_FORMATS = "json, xlsx, opensees-py, opensees-tcl, sap2000 or s2k."
_PROGRESS_SECONDS = 2.0


def _option(*names: str, metavar: str | None = None, help: str, panel: str) -> object:
    return typer.Option(*names, metavar=metavar, help=help, rich_help_panel=panel)


Logs = Annotated[list[Path], typer.Argument(metavar="LOG...", help="Cyclic tests of one type of device.")]
Sheet = Annotated[Path, typer.Option("--device", metavar="SHEET", help="The device sheet.")]
Paths = list[Path] | None
Holdout = Annotated[Paths, _option(metavar="LOG", help="Predict this run without fitting it. Repeatable.", panel=_FIT)]
SameSpecimen = Annotated[
    bool, _option("--same-specimen", help="The logs are successive tests of one bearing: scragging lasts.", panel=_FIT)
]
Units = Annotated[str, _option(metavar="FORCE-LENGTH", help="Of the export: kN-m, N-mm, kip-in...", panel=_OUT)]
Period = Annotated[
    float | None, _option(metavar="SECONDS", help="The structure's, for SAP2000's effective damping.", panel=_OUT)
]


def calibrate(
    model: Annotated[str, typer.Argument(metavar="MODEL", help=_MODELS)],
    logs: Logs,
    device: Sheet,
    as_json: options.Json = False,
    fix: Annotated[list[str] | None, _option(metavar="NAME=VALUE", help="Give a parameter.", panel=_FIT)] = None,
    published: Annotated[
        bool, _option("--published", help="Hold each parameter that has a published value at it.", panel=_FIT)
    ] = False,
    holdout: Holdout = None,
    same_specimen: SameSpecimen = False,
    tolerance: Annotated[str, _option(metavar="SHARE", help="Of the supply, either way.", panel=_BOUNDS)] = "20%",
    importance: Annotated[str, _option(metavar="CLASS", help="I, II or III.", panel=_BOUNDS)] = "II",
    modification: Annotated[
        list[str] | None,
        _option(metavar="EFFECT=VALUE", help="The factor λ where there is no test, as ageing=1.1.", panel=_BOUNDS),
    ] = None,
    aged: Annotated[Paths, _option(metavar="LOG", help="A run repeated after ageing.", panel=_BOUNDS)] = None,
    temperature_test: Annotated[
        Paths, _option(metavar="LOG", help="A run repeated at an extreme temperature.", panel=_BOUNDS)
    ] = None,
    bond: Annotated[Path | None, _option(metavar="LOG", help="The bond test, for γ*.", panel=_OUT)] = None,
    at: Annotated[
        list[float] | None, _option(metavar="MM", help="Give Ke and ξe at this amplitude.", panel=_OUT)
    ] = None,
    plot: Annotated[Path | None, _option(metavar="FILE", help="Draw to a .png, .pdf or .svg file.", panel=_OUT)] = None,
    export: Annotated[str | None, _option(metavar="FORMAT", help=_FORMATS, panel=_OUT)] = None,
    out: Annotated[Path | None, _option(metavar="FILE", help="Where the export goes.", panel=_OUT)] = None,
    units: Units = "kN-mm",
    map: options.Map = None,
    rig: options.RigFile = None,
    specimens: options.Specimens = None,
    frequency: options.Frequency = None,
    axial_load: options.AxialLoad = None,
    period: Period = None,
) -> None:
    """Fit a model to all the logs at once, with intervals, errors, bounds and a file for your solver."""
    from labkit.calibration.bounds import BoundOptions
    from labkit.devices import load_device
    from labkit.lab.files import calibrating
    from labkit.lab.files.reading import read_options
    from labkit.units import parse_quantity

    if (export is None) != (out is None):
        raise LabkitError("--export FORMAT and --out FILE go together. Give both.")
    if export and out:
        _check_export(
            export,
            units,
            period,
            out,
            [*logs, device, rig, bond, *(holdout or ()), *(aged or ()), *(temperature_test or ())],
        )
    fixed, modifications = _pairs("--fix", fix), _pairs("--modification", modification)
    bounds = BoundOptions(parse_quantity(tolerance, "ratio"), importance.upper(), modifications)
    reading, sheet = read_options(map, rig, specimens, frequency, axial_load), load_device(device)
    measured = calibrating.measure_logs(logs, sheet, reading)
    found = calibrating.calibrate(
        model, measured, sheet, options=reading, fixed=fixed, published=published, holdout=holdout or (),
        same_specimen=same_specimen, progress=_Progress(),
    )  # fmt: skip
    found = calibrating.with_bounds(found, bounds, aged=aged or (), temperature=temperature_test or (), options=reading)
    if bond:
        found = calibrating.with_bond_test(found, bond, reading)
    found = calibrating.with_amplitudes(found, at or ())
    if plot:
        from labkit.reports.calibration_charts import calibration_charts
        from labkit.reports.paper import save

        save(calibration_charts(found, calibrating.prepare_runs(measured, same_specimen)), plot)
    if export and out:
        _save(found, export, out, units, period)
    if as_json:
        print_json(found.to_dict())
    else:
        _print_calibration(found, found.design.asked or found.design.curve)
    print_warnings(found.warnings)


def rank(
    logs: Logs,
    device: Sheet,
    as_json: options.Json = False,
    holdout: Holdout = None,
    same_specimen: SameSpecimen = False,
    map: options.Map = None,
    rig: options.RigFile = None,
    specimens: options.Specimens = None,
    frequency: options.Frequency = None,
    axial_load: options.AxialLoad = None,
) -> None:
    """Fit every model that suits the device, and list them by their error on cycles left out of the fit."""
    from labkit.lab.files import calibrating
    from labkit.lab.files.reading import read_options
    from labkit.reports.calibration_tables import ranking_table

    reading = read_options(map, rig, specimens, frequency, axial_load)
    ranking = calibrating.rank(
        logs, device, options=reading, holdout=holdout or (), same_specimen=same_specimen, progress=_Progress()
    )
    if as_json:
        print_json(ranking.to_dict())
    else:
        print_text_table(ranking_table(ranking))
        for name, reason in ranking.refused.items():
            say(f"{name} was not fitted: {reason}")
    print_warnings(ranking.calibrations[0].warnings)


def export(
    calibration: Annotated[Path, typer.Argument(metavar="CALIBRATION", help="The JSON of labkit calibrate.")],
    format: Annotated[str, typer.Argument(metavar="FORMAT", help=_FORMATS)],
    out: Annotated[Path, _option(metavar="FILE", help="Where the export goes.", panel=_OUT)],
    units: Units = "kN-mm",
    period: Period = None,
) -> None:
    """Export a saved calibration, without its logs."""
    from labkit.lab.files.exporting import load_calibration

    _check_export(format, units, period, out, [calibration])
    _save(load_calibration(calibration), format, out, units, period)


class _Progress:
    """Shows the first step of a fit, then one every few seconds."""

    def __init__(self) -> None:
        self._shown = -math.inf

    def __call__(self, text: str) -> None:
        if time.monotonic() - self._shown >= _PROGRESS_SECONDS:
            self._shown = time.monotonic()
            tell(text)


def _pairs(flag: str, entries: Sequence[str] | None) -> dict[str, float]:
    pairs: dict[str, float] = {}
    for entry in entries or ():
        name, _, text = (part.strip() for part in entry.partition("="))
        if name in pairs:
            raise LabkitError(f"{flag} gives {name} twice. Keep one.")
        try:
            pairs[name] = float(text)
        except ValueError:
            raise LabkitError(f'{flag} "{entry}" is not NAME=NUMBER. Write the number with a decimal point.') from None
    return pairs


def _check_export(format: str, units: str, period: float | None, out: Path, inputs: Sequence[Path | None]) -> None:
    from labkit.reports.exports.formats import check_export

    check_export(format, units, period)
    if any(path and path.resolve() == out.resolve() for path in inputs):
        raise LabkitError(f"{out}: the export would overwrite an input. Choose another name.")


def _save(calibration: Calibration, format: str, out: Path, units: str, period: float | None) -> None:
    from labkit.lab.files.exporting import save_export
    from labkit.reports.exports.formats import export_notes

    save_export(calibration, format, out, units, period)
    tell(" ".join([f"Wrote {out}.", *export_notes(calibration, format, units, period)]))


def _print_calibration(calibration: Calibration, curve: Sequence[Effective]) -> None:
    from labkit.reports import calibration_tables as tables

    say(f"{calibration.model}: {calibration.device.name or calibration.device.kind}\n")
    for table, remarks in (
        (tables.parameter_table(calibration), tables.parameter_notes(calibration)),
        (tables.error_table(calibration.fit), tables.fit_remarks(calibration)),
        (tables.heating_table(calibration), []),
        (tables.effective_table(curve), tables.design_remarks(calibration)),
    ):
        if table.rows:
            print_text_table(table)
            say("".join(f"\n{remark}" for remark in remarks) + ("\n" if remarks else ""))
    say("\n".join(tables.bound_remarks(calibration.bounds)))
