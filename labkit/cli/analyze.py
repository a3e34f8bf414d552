"""`labkit analyze`."""

from __future__ import annotations

import csv
import datetime
import sys
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from labkit.cli import exits, options
from labkit.cli.output import print_json, print_text_table, print_warnings, say, tell
from labkit.digits import figures
from labkit.errors import LabkitError
from labkit.units import parse_quantity

if TYPE_CHECKING:
    from labkit.analysis.levels.scragging import Recovery
    from labkit.analysis.results import Measurement
    from labkit.lab.files.analyzing import StaticResult
    from labkit.reports.charts import Chart

_OTHER = "Other tests"


def analyze(
    logs: Annotated[list[Path], typer.Argument(metavar="LOG...", help="Logs, as the machine wrote them.")],
    device: Annotated[Path | None, typer.Option(metavar="SHEET", help="Device sheet, for strain and G.")] = None,
    as_json: options.Json = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print a CSV row for each cycle.")] = False,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw to a .png, .pdf or .svg file.")] = None,
    map: options.Map = None,
    rig: options.RigFile = None,
    specimens: options.Specimens = None,
    frequency: options.Frequency = None,
    axial_load: options.AxialLoad = None,
    date: Annotated[
        datetime.datetime | None,
        typer.Option(
            formats=["%Y-%m-%d"],
            metavar="YYYY-MM-DD",
            help="Day of the test, to compare with the rig's calibration expiry.",
            rich_help_panel="Reading the log",
        ),
    ] = None,
    static: Annotated[
        Literal["compression", "static-shear", "creep", "ramp", "breakaway"] | None,
        typer.Option(help="Measure a test that has no cycles.", rich_help_panel=_OTHER),
    ] = None,
    load_range: Annotated[
        tuple[float, float],
        typer.Option(
            metavar="LOW HIGH",
            help="Fractions of the design load between which Kv is taken.",
            show_default="1/3 1",
            rich_help_panel=_OTHER,
        ),
    ] = (1 / 3, 1.0),
    rest_time: Annotated[
        str | None,
        typer.Option(
            metavar="TIME",
            help='The logs are successive runs on one device, this far apart ("24 h"): report the recovery.',
            rich_help_panel=_OTHER,
        ),
    ] = None,
) -> None:
    """Cut logs into cycles and levels, and measure stiffness, damping, scragging and friction."""
    from labkit.lab.files.analyzing import analyze_log, analyze_static
    from labkit.lab.files.reading import load_log, read_options

    if as_json and as_csv:
        raise LabkitError("--json and --csv cannot be combined. Choose one.")
    if rest_time is not None and (static or len(logs) < 2):
        raise LabkitError("--rest-time compares cyclic runs. Give two or more logs, earliest first.")
    reading = replace(read_options(map, rig, specimens, frequency, axial_load), date=date.date() if date else None)
    sheet = None
    if device is not None:
        from labkit.devices import load_device

        sheet = load_device(device)
    printer = _Printer("json" if as_json else "csv" if as_csv else "table", plot, rest_time)
    failures = 0
    for path in logs:
        try:
            if static:
                printer.static(analyze_static(load_log(path, reading, require=()), static, sheet, load_range))
            else:
                printer.cyclic(analyze_log(path, reading, sheet))
        except LabkitError as error:
            tell(f"error: {error}")
            printer.previous = None
            failures += 1
    printer.save_plot()
    if failures:
        raise typer.Exit(exits.BAD_INPUT)


class _Printer:
    """Prints each log's result as it comes, so that one bad log does not stop the others."""

    def __init__(self, form: Literal["table", "json", "csv"], plot: Path | None, rest_time: str | None) -> None:
        self.form, self.plot = form, plot
        self.rest_time = None if rest_time is None else parse_quantity(rest_time, "time")
        self.previous: Measurement | None = None
        self._printed = 0
        self._plotted: list[Measurement] = []
        self._charts: list[Chart] = []

    def cyclic(self, measurement: Measurement) -> None:
        from labkit.analysis.levels.scragging import recovery
        from labkit.reports.cycle_tables import cycle_records

        regained = None
        if self.rest_time is not None:
            regained = recovery(self.previous, measurement, self.rest_time) if self.previous else None
            self.previous = measurement
        if self.form == "json":
            print_json(measurement.to_dict() | ({"recovery": asdict(regained)} if regained else {}))
        elif self.form == "csv":
            self._csv(measurement.log.file, cycle_records(measurement.cycles))
        else:
            self._tables(measurement, regained)
        self._plotted += [measurement] if self.plot else []
        self._printed += 1
        print_warnings(measurement.warnings, measurement.log.file)

    def static(self, result: StaticResult) -> None:
        from labkit.reports.cycle_tables import corrections, static_table
        from labkit.reports.run_charts import history_charts

        if self.form == "json":
            print_json(result.to_dict())
        elif self.form == "csv":
            self._csv(result.log.file, [result.values])
        else:
            say(("\n" if self._printed else "") + f"{result.log.file}: {result.test} test")
            say("\n".join([*corrections(result.log), ""]))
            print_text_table(static_table(result.values))
        self._charts += history_charts(result.log) if self.plot else []
        self._printed += 1
        print_warnings(result.log.warnings, result.log.file)

    def save_plot(self) -> None:
        if self.plot and (self._plotted or self._charts):
            from labkit.reports.paper import save
            from labkit.reports.run_charts import overview_charts

            save([*self._charts, *overview_charts(self._plotted)], self.plot)

    def _csv(self, file: str, records: Sequence[dict[str, Any]]) -> None:
        writer = csv.DictWriter(sys.stdout, ["file", *records[0]], lineterminator="\n")
        if not self._printed:
            writer.writeheader()
        # A spreadsheet would take a name that starts like a formula for one.
        name = f"./{file}" if file.startswith(("=", "+", "-", "@")) else file
        writer.writerows({"file": name, **record} for record in records)

    def _tables(self, measurement: Measurement, regained: Recovery | None) -> None:
        from labkit.reports.cycle_tables import cycle_table, level_table, remarks, summary

        say(("\n" if self._printed else "") + f"{measurement.log.file}: {summary(measurement)}")
        say("\n".join([*remarks(measurement), ""]))
        print_text_table(cycle_table(measurement.cycles))
        if measurement.levels:
            cause = measurement.levels[0].scragging.cause.replace("-", " ")
            say(f"\nLevels, and {cause}: cycle 1 over cycle 3 and over the last\n")
            print_text_table(level_table(measurement.levels))
        if regained:
            amplitude = figures(regained.amplitude)
            say(f"\nRecovered at rest: {regained.share:.0%} of the stiffness lost at {amplitude} mm.")
