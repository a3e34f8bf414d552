"""The `labkit` command. Command modules import heavy packages only when they run."""

import copy
import io
import os
import sys
from typing import Annotated

import typer

from labkit.cli import (
    analyze,
    calibrate,
    certify,
    check,
    confirm,
    demo,
    exits,
    ingest,
    inspect,
    issuing,
    nominal,
    nonconformity,
    plan,
    protocol,
    reanalyze,
    respond,
    sensor,
    serve,
    structure_exports,
    user,
    verify,
)
from labkit.cli.output import say, tell
from labkit.errors import LabkitError
from labkit.lab.tuning import spare_collector
from labkit.version import __version__

app = typer.Typer(
    help="Test and acceptance data for seismic isolators and dampers.",
    epilog="Exit codes: 0 done or conforming, 1 not conforming, 2 bad input, 3 incomplete.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
app.command()(demo.demo)
app.command()(inspect.inspect)
app.command()(analyze.analyze)
app.command()(check.check)
app.command()(plan.plan)
app.command()(calibrate.calibrate)
app.command()(calibrate.rank)
app.command()(calibrate.export)
app.command()(nominal.nominal)
app.command()(respond.respond)
app.command()(structure_exports.export_structure)
app.command()(structure_exports.export_cost)
app.command()(ingest.ingest)
app.command()(ingest.watch)
app.command()(certify.certify)
app.command()(issuing.issue)
app.command()(issuing.draft)
app.command()(issuing.particulars)
app.command()(certify.report)
app.command()(certify.letterhead)
app.command()(verify.verify)
app.command()(verify.audit)
app.command()(verify.backup)
app.command()(verify.restore)
app.command()(reanalyze.reanalyze)
app.command()(serve.serve)
app.add_typer(user.app, name="user")
app.add_typer(certify.app, name="certificate")
app.add_typer(nonconformity.app, name="nonconformity")
app.add_typer(sensor.app, name="sensor")
protocol.app.command()(confirm.confirm)
app.add_typer(protocol.app, name="protocol")


def _print_version(asked: bool) -> None:
    if asked:
        say(f"labkit {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    pass


def _narrowed(names: list[str]) -> typer.Typer:
    """The application with only the command in `names`, if that is one: Typer prepares every command that it has."""
    narrow = copy.copy(app)
    narrow.registered_commands = [c for c in app.registered_commands if c.callback and c.callback.__name__ in names]
    narrow.registered_groups = []
    return narrow if narrow.registered_commands else app


def main() -> None:
    """Run the command line; bad input ends in a message and exit code 2."""
    # Matrices here are small: BLAS threads take longer to start than they save, and spin while idle.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    spare_collector()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A redirected stream on Windows has a code page that lacks ξ and μ.
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        _narrowed(sys.argv[1:2])(prog_name="labkit")
    except LabkitError as error:
        tell(f"error: {error}")
        sys.exit(exits.BAD_INPUT)
    except OSError as error:
        if error.filename is None:
            raise
        tell(f"error: {error.filename}: cannot be used ({error.strerror}). Check the path.")
        sys.exit(exits.BAD_INPUT)
