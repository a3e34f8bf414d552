"""Compiling with numba, with a cache that cannot go stale. Importing this module loads numba."""

import hashlib
import inspect
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])
OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
"""Dividing by zero gives inf or nan, as in numpy, so that compiled code raises nothing."""


def compiled(function: _Function) -> _Function:
    """`function` as machine code, made at its first call and kept on disk where there is a folder to write to.

    numba notices a change only in a function's own file, though the code that it keeps holds all that the function
    calls. It files that code under the function's name, so the name is given a digest of the laws and of the
    function's own folder.
    """
    function.__qualname__ += f"_{_digest(Path(__file__).parent, Path(inspect.getfile(function)).parent)}"
    try:
        return cast(_Function, numba.njit(cache=True, nogil=True, **OPTIONS)(function))
    except RuntimeError:  # Neither the installation nor the user's cache folder can be written to.
        return cast(_Function, numba.njit(nogil=True, **OPTIONS)(function))


@cache
def _digest(*folders: Path) -> str:
    sources = sorted({path for folder in folders for path in folder.glob("*.py")})
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]
