"""A counter from which kernels on several threads take their work. The faster takes more."""

import threading
from typing import Any

from numba import types
from numba.extending import lower_builtin, type_callable

from cellcut.arrays import Ints

_lock = threading.Lock()


def take_next(counter: Ints) -> int:
    """Return counter[0] and raise it by one, in a step that no other thread can come into."""
    with _lock:
        counter[0] += 1
        return int(counter[0]) - 1


@type_callable(take_next)  # type: ignore[untyped-decorator]
def _type(_context: Any) -> Any:
    return lambda counter: types.int64


@lower_builtin(take_next, types.Array)  # type: ignore[untyped-decorator]
def _compile(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    counter = context.make_array(signature.args[0])(context, builder, values[0])
    return builder.atomic_rmw(
        "add", counter.data, context.get_constant(types.int64, 1), "monotonic"
    )
