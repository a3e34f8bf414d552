"""labkit's verdict on a supply, held against its truth."""

import re
import tempfile
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path

from labkit.lab.files.checking import check_batch
from tests.simulation import Rig
from tests.trial.defects import Defect
from tests.trial.supplies import draw_supply

REASONS = {
    "broken": "strength",
    "copied log": "copy|same log",
    "amplitude": "amplitude",
    "near miss": "amplitude",
    "reach": "amplitude|reach|displacement",
    "stroke": "amplitude|stroke",
    "token": "amplitude|velocity",
    "cycles": "too few",
    "speed": "frequency|velocity|speed",
    "load": "load",
    "top": "load",
    "duration": "time under load|duration",
    "slide": "slid",
    "temperature": "temperature",
}
"""Words of which a check's name or reason must have one, to have named a kind of defect or a wrong condition."""


@dataclass(frozen=True)
class Result:
    seed: int
    protocol: str
    sensors: Rig
    defect: Defect | None
    verdict: str
    named: bool
    """Whether some check gives the defect's true reason."""
    objections: tuple[str, ...]

    @property
    def wrong(self):
        """An undeserved pass, or a good supply failed."""
        return self.verdict == ("pass" if self.defect else "fail")

    @property
    def perfect(self):
        return self.named if self.defect else self.verdict == "pass"

    def __str__(self):
        defect = self.defect
        truth = (
            f"{defect.kind} ({defect.name}), {defect.serial} {defect.test}: {defect.story}" if defect else "conforms"
        )
        lines = [f"seed {self.seed}, {self.protocol}: {self.verdict}; truth: {truth}", *self.objections]
        return "\n    ".join(lines)


def _names(check, defect):
    if None not in (check.serial, defect.serial) and check.serial != defect.serial and defect.kind != "copied log":
        return False
    if defect.kind == "out of tolerance":
        return check.status == "fail" and fnmatch(check.criterion, defect.name)
    if defect.kind == "unsampled":
        lacks_test = defect.test and (check.status, check.test) == ("missing", defect.test)
        return bool(lacks_test) or check.criterion == "sampling"
    if defect.kind == "broken" and check.status != "fail":
        return False
    words = REASONS[defect.name if defect.kind == "wrong test" else defect.kind]
    return bool(re.search(words, f"{check.criterion} {check.reason}"))


def _describe(check):
    numbers = [f"{name} {x:.4g}" for name in ("value", "lower", "upper") if (x := getattr(check, name)) is not None]
    where = [check.serial, *(origin.file for origin in check.origins[:1]), check.step]
    return f"{check.status} {check.criterion} ({', '.join(filter(None, where + numbers))}): {check.reason}"


def judge(supply, folder):
    verdict = check_batch(supply.write(folder))
    objections = [check for check in verdict.checks if check.status not in ("pass", "reported")]
    named = bool(supply.defect) and any(_names(check, supply.defect) for check in objections)
    described = tuple(map(_describe, objections))
    return Result(
        supply.seed, supply.plan.protocol, supply.plan.sensors, supply.defect, verdict.verdict, named, described
    )


def try_seed(seed):
    with tempfile.TemporaryDirectory() as folder:
        return judge(draw_supply(seed), Path(folder))
