"""`labkit export-structure` and `labkit export-cost`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from labkit.cli import options
from labkit.cli.output import print_json, print_text_table, print_warnings, say, tell
from labkit.errors import LabkitError

StructureFile = Annotated[Path, typer.Argument(metavar="STRUCTURE", help="The structure file.")]
Records = Annotated[list[str] | None, typer.Option(metavar="X[,Y[,Z]]", help="One earthquake's files. Repeatable.")]
Angles = Annotated[list[float] | None, typer.Option(metavar="DEGREES", help="Turn each record. Repeatable.")]
Scale = Annotated[float, typer.Option(metavar="FACTOR", help="Multiply every record.")]
ToSite = Annotated[bool, typer.Option("--scale-to-site", help="First match each record to the site.")]
Unit = Annotated[str | None, typer.Option("--unit", metavar="UNIT", help="Of acceleration, in tables that state none.")]


def export_structure(
    structure: StructureFile,
    format: Annotated[str, typer.Argument(metavar="FORMAT", help="opensees-py or opensees-tcl.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="Where the export goes.")],
    units: Annotated[str, typer.Option(metavar="FORCE-LENGTH", help="Of the export: kN-m, kip-in...")] = "kN-mm",
    record: Records = None,
    angle: Angles = None,
    scale: Scale = 1.0,
    scale_to_site: ToSite = False,
    unit: Unit = None,
) -> None:
    """Export a whole structure, with any records, as an OpenSees model that runs."""
    from labkit.lab.files.exporting import write_export
    from labkit.lab.files.structure_exports import structure_export
    from labkit.response.motions.earthquakes import Shaking

    inputs = [structure, *(Path(part.strip()) for each in record or () for part in each.split(","))]
    if out.resolve() in map(Path.resolve, inputs):
        raise LabkitError(f"{out}: the export would overwrite an input. Choose another name.")
    shaking = Shaking(tuple(angle or (0.0,)), scale, scale_to_site)
    script = structure_export(structure, format, units, record or (), shaking, unit=unit)
    write_export(out, script.text.encode())
    tell("\n".join([f"Wrote {out}.", *script.notes]))


def export_cost(
    structure: StructureFile,
    record: Records = None,
    angle: Angles = None,
    scale: Scale = 1.0,
    scale_to_site: ToSite = False,
    unit: Unit = None,
    as_json: options.Json = False,
) -> None:
    """Show how far the laws in OpenSees and SAP2000 move a structure's displacement and shear."""
    from labkit.lab.files.structure_exports import export_costs
    from labkit.reports.exports.costs import SOLVERS, cost_table
    from labkit.response.motions.earthquakes import Shaking

    costs = export_costs(structure, record or (), Shaking(tuple(angle or (0.0,)), scale, scale_to_site), unit=unit)
    if as_json:
        print_json(costs.to_dict())
    else:
        print_text_table(cost_table(costs))
        for target, omits in costs.omits.items():
            left_out = f"{SOLVERS[target]} leaves out: {'; '.join(omits)}." if omits else ""
            say(f"\n{costs.remark(target)} {left_out}".rstrip())
    print_warnings(costs.warnings)
