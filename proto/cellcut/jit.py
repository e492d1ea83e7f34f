"""The one decorator for numba kernels."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Fused multiply-add, but no reordering of sums: results must not depend on vector width.
_OPTIONS = {"fastmath": {"contract"}, "error_model": "numpy"}


def kernel(function: _Function) -> _Function:
    """Compile `function` at its first call, and keep the machine code on disk.

    numba notices edits to a kernel's own file only, so after editing one that a kernel in
    another file calls, run `make clean`.
    """
    try:
        return cast(_Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # no writable cache folder: compile at every start
        return cast(_Function, numba.njit(**_OPTIONS)(function))
