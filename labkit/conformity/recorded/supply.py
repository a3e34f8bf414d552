"""What is put up for judgement: devices, their analysed runs, and what people observed."""

import datetime
from dataclasses import dataclass, field
from typing import Literal

from pydantic import BaseModel, ConfigDict

from labkit.conformity.recorded.evidence import Evidence
from labkit.devices import Device
from labkit.sheets import Force, Fraction, Sheet, Stiffness, Stress


class Reference(Sheet):
    """Values from the qualification, which acceptance tests are compared with."""

    kv: Stiffness | None = None
    g_static: Stress | None = None
    g_dyn: Stress | None = None
    ke: Stiffness | None = None
    xi_e: Fraction | None = None
    k1: Stiffness | None = None
    k2: Stiffness | None = None
    qd: Force | None = None
    mu: Fraction | None = None
    """Dynamic friction."""
    mu_breakaway: Fraction | None = None
    """Static friction, as sliding begins."""


class Entry(BaseModel):
    """What runs and observations share. One that `replaces` another counts as a retest only with its reason."""

    model_config = ConfigDict(frozen=True)

    id: str
    """Unique within the supply."""
    serial: str
    test: str
    date: datetime.date | None = None
    operator: str = ""
    replaces: str | None = None
    retest: str = ""
    """Why it was done again."""


class Run(Entry):
    """One log of one test on one device."""

    evidence: Evidence
    stored_for: Literal["this serial", "another device"] | None = None
    """Whose log it was in an earlier batch, as only a lab's store can say."""


class Observation(Entry):
    """A person's finding on what no log shows."""

    passed: bool
    note: str = ""


@dataclass(frozen=True, kw_only=True)
class Supply:
    """Devices of one type. `serials` lists them all, tested or not, in the order in which they were made."""

    device: Device
    serials: tuple[str, ...]
    runs: tuple[Run, ...] = ()
    observations: tuple[Observation, ...] = ()
    reference: Reference = field(default_factory=Reference)
    simulated: bool = False
