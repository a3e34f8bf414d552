"""What is kept for good is listed in fixtures/interface.txt. Nothing leaves the list, and nothing is missing from it.

`python -m tests.test_interface` adds what is new.
"""

import contextlib
import dataclasses
import functools
import inspect
import io
import json
import tempfile
import typing
from unittest import mock

from pydantic import BaseModel

import labkit
from labkit.api.app import create_app
from labkit.api.site import Site
from labkit.calibration.results import Calibration
from labkit.cli.main import app
from labkit.conformity.prescribed.criteria import KINDS
from labkit.conformity.prescribed.design import DESIGN_VALUES
from labkit.conformity.prescribed.library import load_protocol, protocol_ids
from labkit.conformity.prescribed.protocol import Protocol
from labkit.conformity.prescribed.quantities import QUANTITIES
from labkit.conformity.recorded.batch import Batch
from labkit.conformity.verdict import Verdict
from labkit.models.base import Model
from labkit.models.catalog import MODELS
from labkit.response.results import Outcome
from labkit.response.structures.sheet import StructureSheet
from labkit.rigs import Rig
from tests.manual import commands, flags, variables, warning_codes
from tests.support import ROOT

LIST = ROOT / "tests" / "fixtures" / "interface.txt"
SAMPLES = ROOT / "sample_data"
_KEYED_BY_DATA = ("metadata", "parameters", "constants", "exports", "exports.*.values")
_TABLES = ("cycles", "levels", "curves", "friction")
_RESPONSE_TABLES = ("runs", "statistics", "devices", "checks")
_PUBLIC = {
    labkit.Response: (*_RESPONSE_TABLES, "linear", "pounding", "warnings", "history", "spectra", "plot", "to_dict"),
    labkit.Analysis: (*_TABLES, "channels", "warnings", "corrections", "plot", "recovery", "to_dict"),
    Verdict: ("to_dict",),
    Calibration: ("build", "to_dict", "from_dict"),
    labkit.Device: ("area", "shim_area"),
    Model: ("parameters", "constants", "predict"),
}


def _parameters(name, function):
    """Each by name, and by position too where it can be passed so."""
    parameters = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    for position, each in enumerate(parameters, 1):
        place = f" at {position}" if each.kind is each.POSITIONAL_OR_KEYWORD else ""
        yield f"python {name}({'**' * (each.kind is each.VAR_KEYWORD)}{each.name}){place}"


def _members(kind):
    """The fields of a class, and what else docs/python.md calls public."""
    yield from (f"python {kind.__name__}.{name}" for name in _fields(kind))
    for name in _PUBLIC[kind]:
        yield f"python {kind.__name__}.{name}"
        if inspect.isroutine(member := getattr(kind, name)):
            yield from _parameters(f"{kind.__name__}.{name}", member)


def _fields(kind):
    if inspect.isclass(kind) and issubclass(kind, BaseModel):
        return {field.alias or name: field.annotation for name, field in kind.model_fields.items()}
    return {field.name: field.type for field in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else {}


def python_names():
    for name in labkit.__all__:
        yield f"python {name}"
        if inspect.isfunction(exported := getattr(labkit, name)):
            yield from _parameters(name, exported)
    for kind in _PUBLIC:
        yield from _members(kind)
    for model, method in (("scragging", "scragged"), ("am1", "vertical_stiffness")):  # Those that the manual names.
        yield from _parameters(f"Model[{model}].{method}", getattr(MODELS[model], method))
    analysis = labkit.analyze(SAMPLES / "rubber-supply/logs/1401-shear.csv")
    for table in _TABLES:
        yield from (f"python Analysis.{table}[{column}]" for column in getattr(analysis, table))
    response = labkit.respond(SAMPLES / "structures/building.toml", SAMPLES / "structures/records/1x.csv")
    tables = {name: getattr(response, name) for name in _RESPONSE_TABLES} | {"spectra()": response.spectra([1])}
    tables |= {"history()": response.history(), "history(device)": response.history(device="bearing.1")}
    for name, table in tables.items():
        yield from (f"python Response.{name}[{column}]" for column in table)


def command_line():
    for name, command in commands().items():
        yield f"command {name}"
        yield from (f"command {name} {flag}" for flag in flags(command))
        arguments = [each for each in command.params if not each.opts[0].startswith("-")]
        for position, each in enumerate(arguments, 1):
            yield f"command {name} argument {position}{'...' * (each.nargs == -1)}"


def _keys(kind, path=""):
    """The path of every key below a type, with the words that a key may hold where they are fixed."""
    origin, inner = typing.get_origin(kind), typing.get_args(kind)
    if origin is typing.Literal:
        yield from (f"{path} = {word}" for word in inner)
    elif origin is dict:
        yield from _keys(inner[0], f"{path}.*")
        yield from _keys(inner[1], f"{path}.*")
    elif origin:
        for each in inner[:1] if origin is typing.Annotated else inner:
            yield from _keys(each, path)
    else:
        for name, field in _fields(kind).items():
            yield (key := f"{path}.{name}".lstrip("."))
            yield from _keys(field, key)


def file_keys():
    sheets = {"device": labkit.Device, "rig": Rig, "batch": Batch, "protocol": Protocol, "structure": StructureSheet}
    for name, sheet in sheets.items():
        yield from (f"file {name} {key}" for key in _keys(sheet) if not key.startswith(("sha256", "warnings")))
    for kind, criterion in KINDS.items():
        yield from (f"file protocol {key}" for key in _keys(criterion, f"criterion[{kind}]"))
    yield from (f"file protocol quantity {name}" for name in QUANTITIES)
    yield from (f"file protocol design value {name}" for name in DESIGN_VALUES)


def _printed(*arguments):
    with contextlib.redirect_stdout(io.StringIO()) as output:
        app([*map(str, arguments), "--json"], standalone_mode=False)
    return [json.loads(line) for line in output.getvalue().splitlines()]


def _paths(value, path=""):
    if isinstance(value, list):
        for each in value:
            yield from _paths(each, path)
    elif isinstance(value, dict):
        for name, each in value.items():
            yield (key := f"{path}.{'*' if path in _KEYED_BY_DATA else name}".lstrip("."))
            yield from _paths(each, key)


def json_keys():
    """From what the commands print for the samples, and from the types for keys that no sample fills."""
    rubber, slider = SAMPLES / "rubber-qualification", SAMPLES / "slider-qualification"
    batch, shear = SAMPLES / "rubber-supply/batch.toml", SAMPLES / "rubber-supply/logs/1401-shear.csv"
    static = {
        "compression": rubber / "logs/P1-compression.dat",
        "static-shear": shear,
        "creep": rubber / "logs/P2-creep.dat",
        "ramp": rubber / "logs/P1-lateral-capacity-600kN.dat",
        "breakaway": slider / "logs/S1-service-friction.csv",
    }
    device = ("--device", rubber / "device.toml")
    with tempfile.TemporaryDirectory() as folder, mock.patch.dict("os.environ", dict.fromkeys(variables(), "")):
        printed = {
            "inspect": _printed("inspect", shear, "--map", "force=3:daN"),
            "analyze": _printed("analyze", shear, shear, "--rest-time", "1 h", "--specimens", 2, "--map", "force=3:N"),
            "check": _printed("check", batch),
            "calibrate": _printed("calibrate", "sm", shear, *device),
            "respond": _printed("respond", SAMPLES / "structures/bridge.toml"),
            "ingest": _printed("ingest", batch, "--lab", folder, "--workers", 1),
        }
    for test, log in static.items():
        sheet = (slider if test == "breakaway" else rubber) / "device.toml"
        printed[f"analyze --static {test}"] = _printed("analyze", log, "--static", test, "--device", sheet)
    for name, lines in printed.items():
        yield from (f"json {name} {key}" for key in _paths(lines))
    for name, record in {"check": Verdict, "calibrate": Calibration, "respond": Outcome}.items():
        yield from (f"json {name} {key}" for key in _keys(record) if key not in ("warnings.affects", "warnings.spans"))


def _schema_keys(schema, components, path, shared):
    """As `_keys`, for a JSON schema. A `shared` schema is named where it is used, and listed once elsewhere."""
    if name := schema.get("$ref", "").rpartition("/")[2]:
        if name in shared:
            yield f"{path}: {shared[name]}"
            return
        schema = components[name]
    yield from (f"{path} = {word}" for word in schema.get("enum", ()))
    for inner in (*schema.get("anyOf", ()), schema.get("items")):
        yield from _schema_keys(inner, components, path, shared) if inner else ()
    if isinstance(values := schema.get("additionalProperties"), dict):
        yield from _schema_keys(values, components, f"{path}.*", shared)
    for key, inner in schema.get("properties", {}).items():
        yield f"{path}.{key}"
        yield from _schema_keys(inner, components, f"{path}.{key}", shared)


def api_routes():
    document = create_app(None, Site("127.0.0.1"), mock.Mock(lifespan=lambda: None)).openapi()
    components = document["components"]["schemas"]
    names = ("BatchView", "CalibrationView", "CertificateView", "Calibration", "Check", "Device", "Rig", "RunView")
    shared = {name: f"<{name}>" for name in (*names, "Problem", "ResultWarning", "RunForm", "Verdict")}
    for name, label in shared.items():
        yield from (f"api {key}" for key in _schema_keys(components[name], components, label, shared))
    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            yield (route := f"api {path} {method.upper()}")
            for each in operation.get("parameters", ()):
                if each["in"] == "query":
                    yield f"{route} ?{each['name']}"
                    yield from _schema_keys(each["schema"], components, f"{route} ?{each['name']}", shared)
            answers = {status: answer for status, answer in operation["responses"].items() if status != "default"}
            yield from (f"{route} {status}" for status in answers)
            for part, body in {"body": operation.get("requestBody", {}), **answers}.items():
                for content in body.get("content", {}).values():
                    yield from _schema_keys(content.get("schema", {}), components, f"{route} {part}", shared)


def names():
    for name in protocol_ids():
        yield f"protocol {name}"
        yield from (f"protocol {name} test {test}" for test in load_protocol(name).test)
    yield from (f"variable {name}" for name in variables())
    yield from (f"warning {code}" for code in warning_codes())
    for name, law in MODELS.items():
        yield f"model {name}"
        yield from (f"model {name} {field}" for field in _fields(law))


@functools.cache
def present():
    return {item for part in (python_names, command_line, json_keys, file_keys, api_routes, names) for item in part()}


def listed():
    return LIST.read_text(encoding="utf-8").splitlines()


def test_nothing_that_is_kept_for_good_has_gone():
    gone = sorted(set(listed()) - present())
    assert not gone, "Users' programs and files rely on these. Put them back:\n" + "\n".join(gone)


def test_everything_new_is_listed():
    new = sorted(present() - set(listed()))
    advice = "These will be kept for good. If their names are right, list them with `python -m tests.test_interface`:"
    assert not new, "\n".join([advice, *new])


def test_the_list_is_sorted_and_has_each_item_once():
    assert listed() == sorted(set(listed()))


if __name__ == "__main__":
    LIST.write_text("\n".join(sorted(present().union(listed()))) + "\n", encoding="utf-8", newline="\n")
