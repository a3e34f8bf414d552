"""Finding and reading protocols: those that come with labkit, by id, and a lab's own, by path."""

import hashlib
from functools import cache
from os import PathLike
from pathlib import Path
from typing import Any

from labkit.conformity.prescribed.conditions import AMOUNT_KEYS
from labkit.conformity.prescribed.deviations import changed_criteria, changed_tests
from labkit.conformity.prescribed.protocol import Protocol
from labkit.conformity.wording import suggestion
from labkit.errors import Notice, SheetError
from labkit.resources import bundled
from labkit.sheets import Sheet, load_sheet, parse_sheet, validate_sheet
from labkit.textfiles import decode

Table = dict[str, Any]


class _AnyTable(Sheet, extra="allow"):
    """A TOML file, before its keys are checked."""


@cache
def _bundled_files() -> dict[str, Path]:
    folder = bundled("protocols")
    return {path.relative_to(folder).with_suffix("").as_posix(): path for path in sorted(folder.rglob("*.toml"))}


def protocol_ids() -> list[str]:
    """The id of each protocol that comes with labkit."""
    return list(_bundled_files())


def load_protocol(name: str | PathLike[str], folder: Path | None = None) -> Protocol:
    """The protocol with the id `name`, or else in the file `name`, relative to `folder`."""
    if str(name) in _bundled_files():
        return _load_bundled(str(name))
    path = _locate(name, folder)
    return parse_protocol(_read(path), str(path), path.parent)


def parse_protocol(data: bytes, file: str, folder: Path | None = None) -> Protocol:
    """The protocol in `data`. It may extend a file only if `folder` says where to look."""
    table, sha256 = _resolve(data, file, folder, ())
    protocol = validate_sheet(Protocol, table | {"sha256": sha256}, file)
    if protocol.id in _bundled_files() and data != _read(_bundled_files()[protocol.id]):
        message = f'This is not the "{protocol.id}" that comes with labkit, though it has that id. Give it its own.'
        return protocol.model_copy(update={"warnings": (Notice("changed-protocol", message),)})
    return protocol


def protocol_text(name: str | PathLike[str]) -> str:
    """The text of the protocol with the id or path `name`."""
    return decode(_read(_locate(name, None))).replace("\r\n", "\n")


def _locate(name: str | PathLike[str], folder: Path | None) -> Path:
    """The file of the protocol with the id or path `name`."""
    if str(name) in _bundled_files():
        return _bundled_files()[str(name)]
    path = (folder or Path()) / str(name).replace("\\", "/")
    if path.is_file():
        return path
    if path.suffix.lower() == ".toml":
        raise SheetError(f"{path}: there is no such protocol file. Check the path.")
    raise SheetError(f'"{name}" is neither a protocol nor a file. {suggestion(str(name), protocol_ids())}')


@cache
def bundled_test_ids() -> frozenset[str]:
    """The id of every test in any protocol that comes with labkit."""
    return frozenset(test for path in _bundled_files().values() for test in read_tables(path).get("test", ()))


def read_tables(path: str | PathLike[str]) -> Table:
    """A TOML file's content, with its keys unchecked."""
    return dict(load_sheet(_AnyTable, path))


@cache
def _load_bundled(name: str) -> Protocol:
    return parse_protocol(_read(_bundled_files()[name]), name)


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise SheetError(f"{path}: cannot be opened ({error.strerror}). Check the path.") from None


def _resolve(data: bytes, file: str, folder: Path | None, chain: tuple[Path, ...]) -> tuple[Table, str]:
    """The file's tables laid over those of the protocol that it extends, and the hash of them all."""
    table = _expand(dict(parse_sheet(_AnyTable, data, file)), file)
    sha256 = hashlib.sha256(data).hexdigest()
    for key in table.keys() & {"sha256", "warnings"}:
        raise SheetError(f'{file}: key "{key}" is set by labkit. Remove it.')
    if (name := table.get("extends")) is None:
        return table, sha256
    if folder is None and str(name) not in _bundled_files():
        raise SheetError(f'{file}: key "extends": "{name}" is not a protocol. {suggestion(str(name), protocol_ids())}')
    try:
        path = _locate(str(name), folder).resolve()
    except SheetError as error:
        raise SheetError(f'{file}: key "extends": {error}') from None
    if path in chain:
        raise SheetError(f'{file}: key "extends": "{name}" leads back to this file. Extend another protocol.')
    base, base_sha256 = _resolve(_read(path), str(path), path.parent, (*chain, path))
    inherited = {key: value for key, value in base.items() if key not in ("id", "title", "version")}
    merged = _merge(inherited, _mark_changes(table))
    before, after = validate_sheet(Protocol, base, str(path)), validate_sheet(Protocol, merged, file)
    # What the file does not name may change too: through [conditions], the cycle, or a test that a criterion reads.
    for key, changed in (("test", changed_tests(before, after)), ("criterion", changed_criteria(before, after))):
        unnamed = changed - table.get(key, {}).keys()
        merged[key] = _merge(merged[key], {name: {"basis": "lab"} for name in unnamed})
    return merged, hashlib.sha256(f"{base_sha256}{sha256}".encode()).hexdigest()


def _expand(table: Table, file: str) -> Table:
    """Turn each criterion with `quantities` into one criterion a quantity, named `criterion-quantity`."""
    if not isinstance(table.get("criterion"), dict):
        return table
    criteria: Table = {}
    for name, rule in table["criterion"].items():
        expanded = {name: rule}
        if isinstance(rule, dict) and "quantities" in rule:
            if not isinstance(rule["quantities"], list) or not rule["quantities"]:
                raise SheetError(f'{file}: key "criterion.{name}.quantities": give a list, such as ["ke", "xi_e"].')
            shared = {key: value for key, value in rule.items() if key != "quantities"}
            expanded = {f"{name}-{quantity}": shared | {"quantity": quantity} for quantity in rule["quantities"]}
        if twice := set(expanded) & set(criteria):
            raise SheetError(f'{file}: key "criterion.{name}": "{twice.pop()}" is defined twice. Rename one.')
        criteria |= expanded
    return table | {"criterion": criteria}


def _mark_changes(table: Table) -> Table:
    """A test or criterion that is changed no longer has the basis that it inherits."""
    marked = dict(table)
    for key in ("test", "criterion"):
        if isinstance(table.get(key), dict):
            marked[key] = {
                name: {"basis": "lab"} | entry if isinstance(entry, dict) else entry
                for name, entry in table[key].items()
            }
    return marked


def _merge(base: Table, changes: Table) -> Table:
    merged = dict(base)
    for key, value in changes.items():
        # A setting, a limit and a `when` are each one value, though they are written as tables.
        is_value = isinstance(value, dict) and not value.keys().isdisjoint(AMOUNT_KEYS)
        both_tables = isinstance(value, dict) and isinstance(base.get(key), dict)
        merged[key] = _merge(base[key], value) if both_tables and not is_value else value
    return merged
