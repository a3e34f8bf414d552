"""The TOML files that people write: reading them, and reporting each mistake with its key."""

import difflib
import re
import tomllib
import typing
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError
from pydantic_core import ErrorDetails

from labkit.errors import SheetError, UnitError
from labkit.textfiles import decode, has_doubtful_letters
from labkit.units import Dimension, parse_quantity

_DEEPEST = 32
_ENDLESS_KEY = re.compile(rf"^[ \t\[]*+(?:[\w-]++\.){{{_DEEPEST}}}", re.MULTILINE)
"""The parser takes time and memory that grow with the square of a dotted key's length."""


class Sheet(BaseModel):
    """A table of a TOML file: immutable, and closed to unknown keys."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


SheetT = TypeVar("SheetT", bound=BaseModel)


def quantity(dimension: Dimension) -> BeforeValidator:
    """Lets a field take a bare number in labkit's units, or text with a unit."""

    def convert(value: object) -> float:
        try:
            return parse_quantity(value, dimension)
        except UnitError as error:
            raise ValueError(str(error)) from None

    return BeforeValidator(convert)


Length = Annotated[float, Field(gt=0), quantity("length")]
Area = Annotated[float, Field(gt=0), quantity("area")]
Force = Annotated[float, Field(gt=0), quantity("force")]
SignedForce = Annotated[float, quantity("force")]
Stiffness = Annotated[float, Field(gt=0), quantity("stiffness")]
Stress = Annotated[float, Field(gt=0), quantity("stress")]
Velocity = Annotated[float, Field(gt=0), quantity("velocity")]
Frequency = Annotated[float, Field(gt=0), quantity("frequency")]
Temperature = Annotated[float, Field(gt=-273.15), quantity("temperature")]
Ratio = Annotated[float, Field(ge=0), quantity("ratio")]
Fraction = Annotated[float, Field(ge=0, le=1), quantity("ratio")]


def load_sheet(model: type[SheetT], path: str | PathLike[str]) -> SheetT:
    """Read and validate the TOML file at `path`."""
    try:
        data = Path(path).read_bytes()
    except OSError as error:
        raise SheetError(f"{path}: cannot be opened ({error.strerror}). Check the path.") from None
    return parse_sheet(model, data, str(path))


def parse_sheet(model: type[SheetT], data: bytes, file: str) -> SheetT:
    """Validate the bytes of a TOML file; `file` names it in errors."""
    # Its names go on certificates, so a guess at the code page will not do.
    if has_doubtful_letters(data):
        raise SheetError(f"{file}: its letters are in an unknown code page, or in a mix of two. Save it as UTF-8.")
    return validate_sheet(model, parse_toml(decode(data), file), file)


def parse_toml(text: str, file: str) -> dict[str, Any]:
    """The tables of a TOML text; `file` names it in errors."""
    too_deep = f"{file}: its lists or tables are nested more than {_DEEPEST} deep. Check the brackets and the keys."
    too_long = f"{file}: a whole number has more digits than TOML allows (19). Check it, or put it in quotes."
    if _ENDLESS_KEY.search(text):
        raise SheetError(too_deep)
    try:
        content = tomllib.loads(_tidied(text))
    except tomllib.TOMLDecodeError as error:
        raise SheetError(
            f"{file}: not valid TOML: {error}. Write each entry once, as key = value, with a decimal point in "
            'numbers, straight quotes around text ("4.5 m") and forward slashes in paths.'
        ) from None
    except RecursionError:
        raise SheetError(too_deep) from None
    except ValueError:
        raise SheetError(too_long) from None
    level: list[Any] = [content]
    for _ in range(_DEEPEST):
        if any(isinstance(value, int) and value.bit_length() > 64 for value in level):
            raise SheetError(too_long)
        holders = (each.values() if isinstance(each, dict) else each for each in level if isinstance(each, dict | list))
        level = [value for holder in holders for value in holder]
    if level:
        raise SheetError(too_deep)
    return content


def _tidied(text: str) -> str:
    """With the line ends of any system, and plain spaces for the non-breaking ones that pasting leaves around keys."""
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return re.sub(r"(?m)^[^\"'#\n]*|\xa0[ \xa0]*$", lambda bare: bare[0].replace("\xa0", " "), text)


def validate_sheet(model: type[SheetT], content: Mapping[str, Any], file: str) -> SheetT:
    """Validate tables that are already parsed; `file` names their source in errors."""
    try:
        return model.model_validate(content)
    except ValidationError as error:
        raise SheetError("\n".join(f"{file}: {_explain(model, mistake)}" for mistake in error.errors())) from None


def _explain(model: type[BaseModel], mistake: ErrorDetails) -> str:
    place = mistake["loc"]
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in place).lstrip(".")
    if mistake["type"] == "extra_forbidden":
        return f'unknown key "{key}". {_suggest(model, [part for part in place if isinstance(part, str)])}'
    if mistake["type"] == "missing":
        return f'key "{key}" is missing. Add it.'
    message = mistake["msg"].removeprefix("Value error, ").rstrip(".")
    if mistake["type"] != "value_error":
        message = f"{message.replace('Input should', 'it should')}, not {mistake['input']!r}"
    return f'key "{key}": {message}.' if key else f"{message}."


def _suggest(model: type[BaseModel], path: list[str]) -> str:
    """Name the nearest known key: in the same table, or else in the table where it belongs."""
    *table, unknown = path
    known = _keys(model)
    siblings = [key[-1] for key in known if list(key[:-1]) == table]
    elsewhere = [key for key in known if key[-1] == unknown]
    if elsewhere:
        home = ".".join(elsewhere[0][:-1])
        return f"It belongs under [{home}]." if home else "It belongs at the top, before the first table."
    if nearest := difflib.get_close_matches(unknown.lower(), siblings or [key[-1] for key in known], 1, 0.5):
        return f'Did you mean "{nearest[0]}"?'
    return f"Known keys: {', '.join(siblings)}." if siblings else "Remove it."


def _keys(annotation: object, prefix: tuple[str, ...] = ()) -> list[tuple[str, ...]]:
    """The path of every key below a model or a container of models."""
    if typing.get_origin(annotation) or not (isinstance(annotation, type) and issubclass(annotation, BaseModel)):
        return [key for inner in typing.get_args(annotation) for key in _keys(inner, prefix)]
    keys = []
    for name, field in annotation.model_fields.items():
        key = (*prefix, field.alias or name)
        keys += [key, *_keys(field.annotation, key)]
    return keys
