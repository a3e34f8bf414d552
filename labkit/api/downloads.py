"""Who may fetch a file that the dashboard offers: only someone whose own page offered it.

Streamlit serves such a file to whoever has its address, and has no hook for rights, so its two ways in are wrapped.
"""

import functools
import threading
from pathlib import PurePosixPath
from typing import Any

import streamlit as st
from streamlit.runtime import Runtime
from streamlit.runtime.media_file_manager import MediaFileManager

from labkit.lab.access import Actor

_readers: dict[str, set[Actor]] = {}
_lock = threading.Lock()


def may_fetch(actor: Actor, path: str) -> bool:
    """Whether the file at `path` was offered to `actor`, with the role and manufacturer that they have now."""
    return actor in _readers.get(_file_id(path), ())


def _file_id(address: str) -> str:
    return PurePosixPath(address).name.partition(".")[0]


def _offered(manager: MediaFileManager, address: str, actor: Actor) -> str:
    with _lock:
        for gone in _readers.keys() - set(manager._file_metadata):
            del _readers[gone]
        _readers.setdefault(_file_id(address), set()).add(actor)
    return address


@functools.cache
def note_readers() -> None:
    """From now on, remember to whom each file is offered."""
    add, execute = MediaFileManager.add, MediaFileManager.execute_deferred

    def adding(manager: MediaFileManager, *args: Any, **kwargs: Any) -> str:
        address, lab = add(manager, *args, **kwargs), st.session_state.get("lab")
        return _offered(manager, address, lab.actor) if lab else address

    def executing(manager: MediaFileManager, file_id: str) -> str:
        entry = manager._deferred_callables.get(file_id)
        address = execute(manager, file_id)
        info = Runtime.instance()._session_mgr.get_session_info(entry["session_id"]) if entry else None
        lab = info.session.session_state["lab"] if info else None
        return _offered(manager, address, lab.actor) if lab else address

    MediaFileManager.add = adding  # type: ignore[method-assign,assignment]
    MediaFileManager.execute_deferred = executing  # type: ignore[method-assign,assignment]
