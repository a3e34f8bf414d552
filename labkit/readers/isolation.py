"""Running a native library in a process of its own, where a damaged file can crash or stall only that."""

import importlib
import os
import pickle
import subprocess
import sys
import warnings
from collections.abc import Callable
from typing import TypeVar

from labkit.errors import Notice, ReadError

T = TypeVar("T")

_SECONDS, _SECONDS_PER_MEGABYTE = 20, 5


def isolated(read: Callable[[bytes], T], data: bytes, library: str) -> tuple[T, tuple[Notice, ...]]:
    """`read(data)`, for a module-level function whose result is plain data, and what the `library` warned of."""
    limit = _SECONDS + _SECONDS_PER_MEGABYTE * len(data) / 1e6
    try:
        child = subprocess.run(
            [sys.executable, "-P", "-m", __name__, read.__module__, read.__name__],
            input=data,
            capture_output=True,
            timeout=limit,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(folder or os.curdir for folder in sys.path)},
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise ReadError(
            f"reading it did not end in {limit:.0f} s. It is damaged, or unpacks to far more than its size. "
            "Save it again, or export the test as text."
        ) from None
    if child.returncode:
        raise RuntimeError("the library that reads it gave up")
    answer: tuple[T | Exception, list[str]] = pickle.loads(child.stdout)
    result, said = answer
    if isinstance(result, Exception):
        raise result
    from labkit.readers.contents import library_warning  # The child is spared NumPy.

    said += child.stderr.decode(errors="replace").splitlines()[:1]
    return result, tuple(library_warning(library, message, harmless=True) for message in dict.fromkeys(said) if message)


def _serve(module: str, function: str) -> None:
    with warnings.catch_warnings(record=True) as caught:
        try:
            result = getattr(importlib.import_module(module), function)(sys.stdin.buffer.read())
        except (ReadError, MemoryError) as error:
            result = error
        except Exception as error:  # noqa: BLE001 - the parent words it for the user
            result = RuntimeError(str(error))
    pickle.dump((result, [str(each.message) for each in caught]), sys.stdout.buffer, pickle.HIGHEST_PROTOCOL)


if __name__ == "__main__":
    _serve(*sys.argv[1:3])
