"""The one way that kernel functions are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

Record = Any  # a NumPy record, whose fields Numba reads as attributes
_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "error_model": "numpy"}


def compiled(function: _Function) -> _Function:
    """With no wrapper for Python and no counting of references, so that the code stands alone."""
    return cast(_Function, njit(_nrt=False, **_OPTIONS)(function))


def compiled_entry(function: Callable[[Record], None]) -> Any:
    """For the outermost, which makes arrays of addresses. Numba allows that only with counting."""
    return njit(**_OPTIONS)(function)
