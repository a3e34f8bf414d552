"""`labkit respond`."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Annotated

import typer

from labkit.cli import options
from labkit.cli.output import print_json, print_text_table, print_warnings, say
from labkit.cli.progress import Ticker
from labkit.errors import LabkitError

_RECORD = "One earthquake: its files along x, y and upwards. Repeat for each."
_UNIT = "Of the acceleration, in tables that state none: g, m/s2, cm/s2..."


def respond(
    structure: Annotated[Path, typer.Argument(metavar="STRUCTURE", help="The structure file.")],
    record: Annotated[list[str] | None, typer.Option(metavar="X[,Y[,Z]]", help=_RECORD)] = None,
    angle: Annotated[
        list[float] | None, typer.Option(metavar="DEGREES", help="Turn each record anticlockwise. Repeatable.")
    ] = None,
    angle_step: Annotated[
        float | None, typer.Option(metavar="DEGREES", help="Turn each record right round, in these steps.")
    ] = None,
    scale: Annotated[float, typer.Option(metavar="FACTOR", help="Multiply every record.")] = 1.0,
    scale_to_site: Annotated[
        bool, typer.Option("--scale-to-site", help="First give each record the factor that matches it to the site.")
    ] = False,
    unit: Annotated[str | None, typer.Option("--unit", metavar="UNIT", help=_UNIT)] = None,
    as_json: options.Json = False,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw to a .png, .pdf or .svg file.")] = None,
    workers: Annotated[int | None, typer.Option(metavar="N", min=1, help="Cores to use; by default all.")] = None,
) -> None:
    """Size and check an isolation system: the linear design at its site, time histories, and pounding."""
    from labkit.lab.files import responding
    from labkit.response.motions.earthquakes import Shaking

    if not record and (angle or angle_step is not None or scale != 1 or scale_to_site):
        raise LabkitError("Angles and scales apply to records. Give at least one --record.")
    if plot:
        from labkit.reports.paper import format_of

        format_of(plot)
    shaking = Shaking(_angles(angle, angle_step), scale, scale_to_site)
    with Ticker("Run") as ticker:
        study = responding.respond(structure, record or (), shaking, unit=unit, workers=workers, progress=ticker)
    if plot:
        from labkit.reports.paper import save
        from labkit.reports.response_charts import response_charts

        save(response_charts(study), plot)
    if as_json:
        print_json(study.outcome.to_dict())
    else:
        from labkit.reports.response_tables import response_tables

        for number, (title, table) in enumerate(response_tables(study.outcome)):
            say("\n" * bool(number) + title)
            print_text_table(table)
    print_warnings(study.outcome.warnings)


def _angles(given: list[float] | None, step: float | None) -> tuple[float, ...]:
    if step is None:
        return tuple(given or (0.0,))
    if given or not 1 <= step <= 360:
        raise LabkitError("Give either --angle, or an --angle-step from 1 to 360 degrees.")
    return tuple(step * turn for turn in range(math.ceil(360 / step - 1e-9)))
