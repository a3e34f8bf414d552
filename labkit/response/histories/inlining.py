"""How the integrator's parts are compiled into it. Importing this module loads numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba.extending import register_jitable

from labkit.models.compiling import OPTIONS

_Function = TypeVar("_Function", bound=Callable[..., Any])


def inner(function: _Function) -> _Function:
    """Lets compiled code call `function`, which must allocate nothing: references to its arrays are not counted."""
    return cast(_Function, register_jitable(_nrt=False, **OPTIONS)(function))
