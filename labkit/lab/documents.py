"""The JSON documents that records hold. Their text is part of the stored format."""

import json
from functools import lru_cache

from pydantic import BaseModel

from labkit.conformity.prescribed.protocol import Protocol
from labkit.devices import Device
from labkit.lab.files.evidence import LogJob, read_evidence
from labkit.rigs import Rig


def document(model: BaseModel) -> str:
    """`model` as it is stored: in full, so that it means the same if a default should change."""
    return model.model_dump_json(by_alias=True, exclude_computed_fields=True)


def protocol_document(protocol: Protocol) -> str:
    """A protocol as it is stored: the keys that its files gave, since a key that is absent may mean something."""
    return protocol.model_dump_json(exclude_unset=True, by_alias=True, exclude_computed_fields=True)


def evidence_document(job: LogJob) -> str:
    """What a log shows, as it is stored. It is here so that a worker need not import the database's packages."""
    return document(read_evidence(job))


def plain_document(value: object) -> str:
    """Lists and dicts as they are stored."""
    return json.dumps(value, sort_keys=True, separators=(",", ":"), allow_nan=False)


@lru_cache(maxsize=256)
def device_of(content: str) -> Device:
    """A stored device sheet."""
    return Device.model_validate_json(content)


@lru_cache(maxsize=64)
def protocol_of(content: str) -> Protocol:
    """A stored protocol."""
    return Protocol.model_validate_json(content)


@lru_cache(maxsize=64)
def rig_of(content: str) -> Rig:
    """A stored rig."""
    return Rig.model_validate_json(content)
