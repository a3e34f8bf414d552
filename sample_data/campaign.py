"""A campaign: a device sheet, logs and the batch file that lists them."""

import datetime
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from sample_data.bench import Record
from sample_data.machines import PLAIN, Machine
from sample_data.specimens import ROOM

Table = Mapping[str, object]

_LABEL = "# Simulated: no such device was made or tested."


@dataclass(kw_only=True)
class Campaign:
    """Gathers runs and observations, and writes them as a folder."""

    id: str
    protocol: str
    device: Table
    serials: Sequence[str]
    manufacturer: str = "Example Bearings"
    date: datetime.date = datetime.date(2026, 1, 12)
    machine: Machine = PLAIN
    details: Table = field(default_factory=dict)
    """More keys and tables for the batch file."""
    rig: Table = field(default_factory=dict)
    """The rig file of every run, if any."""
    runs: list[Table] = field(default_factory=list)
    observations: list[Table] = field(default_factory=list)
    logs: dict[str, bytes] = field(default_factory=dict)

    def run(self, serial: str, test: str, record: Record, label: str = "", **keys: object) -> None:
        """Add a log. `label` tells it from others of the same test; `keys` go into its entry in the batch file."""
        file = "logs/" + "-".join(filter(None, (serial, test, label))) + self.machine.suffix
        self.logs[file] = self.machine.write(record)
        self.runs.append({"serial": serial, "test": test, "file": file, "temperature": ROOM, "date": self.date} | keys)

    def observe(self, serial: str, *tests: str, passed: bool = True) -> None:
        """Add an observation for each of `tests`."""
        self.observations += [{"serial": serial, "test": test, "passed": passed} for test in tests]

    def files(self) -> dict[str, bytes]:
        """The content of each file, by its path within the folder."""
        batch = {"id": self.id, "manufacturer": self.manufacturer, "simulated": True, "device": "device.toml"}
        batch |= {"protocol": self.protocol, "serials": list(self.serials), **self.details}
        runs = [{**run, "rig": "rig.toml"} if self.rig else run for run in self.runs]
        batch |= {"run": runs, "observation": self.observations}
        rig = {"rig.toml": _toml(self.rig)} if self.rig else {}
        return {"batch.toml": _toml(batch), "device.toml": _toml(self.device), **rig, **self.logs}

    def write(self, folder: Path) -> Path:
        """Write the files into `folder`, and return the path of the batch file."""
        for name, content in self.files().items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
        return folder / "batch.toml"


def _toml(content: Table) -> bytes:
    top, tables = [_LABEL], []
    for key, value in content.items():
        if isinstance(value, Mapping):
            tables += ["", f"[{key}]", *map(_entry, value.items())]
        elif isinstance(value, list) and all(isinstance(item, Mapping) for item in value):
            tables += [line for item in value for line in ("", f"[[{key}]]", *map(_entry, item.items()))]
        else:
            top.append(_entry((key, value)))
    return "\n".join([*top, *tables, ""]).encode()


def _entry(item: tuple[str, object]) -> str:
    key, value = item
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return f"{key} = {value if isinstance(value, datetime.date) else json.dumps(value, ensure_ascii=False)}"
