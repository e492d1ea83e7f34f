"""The decorators for numba kernels."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

import cellcut.simd.vectors_llvm  # noqa: F401
from cellcut.simd.kernel_cache import remove_outdated, source_digest

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Fused multiply-add, but no reordering of sums: results must not depend on vector width.
_OPTIONS: dict[str, Any] = {"fastmath": {"contract"}, "error_model": "numpy"}


def kernel(function: _Function) -> _Function:
    """Compile `function` at its first call, and keep the machine code on disk."""
    return _cached(function, _OPTIONS)


def shared_kernel(function: _Function) -> _Function:
    """A kernel that lets go of the GIL, so that `threads.py` can run it on several cores."""
    return _cached(function, _OPTIONS | {"nogil": True})


def _cached(function: _Function, options: dict[str, Any]) -> _Function:
    digest = source_digest(function.__module__)
    function.__qualname__ += f".{digest}"  # numba names the cached files after it
    try:
        compiled = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # no writable cache folder: compile at every start
        return cast(_Function, numba.njit(**options)(function))
    if compiled is function:  # NUMBA_DISABLE_JIT. Machine code overflows in silence; so must this
        return np.errstate(all="ignore")(function)
    remove_outdated(compiled.stats.cache_path, function.__module__, digest)
    return cast(_Function, compiled)


def inner(function: _Function) -> _Function:
    """A part of a kernel, which Python does not call. It is inlined, and may not allocate arrays.

    That spares it numba's reference counting, which costs more than a small part's work.
    """
    options = {
        "_nrt": False,
        "forceinline": True,
        "no_cpython_wrapper": True,
        "no_cfunc_wrapper": True,
    }
    return cast(_Function, numba.njit(**options, **_OPTIONS)(function))
