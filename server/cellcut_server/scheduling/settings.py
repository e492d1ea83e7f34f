"""A scheme's settings: the parameters of a class that have a number, a flag or text as default.

For a built-in scheme, that class is a dataclass of settings; for a user's, the scheme itself. A
parameter's annotation gives its type, and with `Annotated` its range. pydantic does the checking.
"""

import inspect
import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from types import NoneType
from typing import Any, get_args

import numpy as np

from cellcut import InputError
from cellcut.text.phrases import quoted, unknown

Value = bool | int | float | str
_TYPES = {bool, int, float, str}


class Schema:
    """The settings that one class takes."""

    def __init__(self, owner: Callable[..., Any] | None) -> None:
        self._types: dict[str, Any] = {}
        self.defaults: dict[str, Value] = {}  # without those that no file could hold, such as None
        for parameter in _parameters(owner):
            default, kind = parameter.default, parameter.annotation
            if type(default) in _TYPES:
                is_typed = kind is not parameter.empty and not isinstance(kind, str)
                self._types[parameter.name] = kind if is_typed else type(default)
            elif default is None and set() < set(get_args(kind)) <= _TYPES | {NoneType}:
                self._types[parameter.name] = kind
            if _is_storable(default):
                self.defaults[parameter.name] = default

    def __iter__(self) -> Iterator[str]:
        return iter(self._types)

    def changes(self, scheme: str, given: Mapping[str, Any]) -> dict[str, Value]:
        """Those of `given` that differ from the defaults, checked. Text is read as its type."""
        changes = {}
        for name, value in given.items():
            if name not in self:
                problem = unknown("setting", name, self._types) if self._types else "it has none"
                raise InputError(f"the settings of scheme {quoted(scheme)}: {problem}")
            value = value.item() if isinstance(value, np.generic) else value
            default = self.defaults.get(name)
            if type(value) is not type(default) or value != default:
                changes[name] = _checked(f"{scheme}.{name}", value, self._types[name])
        return changes


def _parameters(owner: Callable[..., Any] | None) -> list[inspect.Parameter]:
    if owner is not None:
        for resolve in (True, False):  # an annotation may name what only a type checker imports
            with suppress(Exception):
                found = inspect.signature(owner, eval_str=resolve).parameters.values()
                return [p for p in found if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)]
    return []


def _is_storable(value: object) -> bool:
    """In TOML, JSON and protobuf alike."""
    if type(value) is int:
        return abs(value) < 2**63
    return math.isfinite(value) if type(value) is float else type(value) in _TYPES


def _checked(name: str, value: object, kind: Any) -> Value:
    import pydantic  # only now, because most runs change no setting

    try:
        adapter = pydantic.TypeAdapter(kind)
        checked: Value = adapter.validate_python(value, strict=not isinstance(value, str))
    except pydantic.ValidationError as error:
        rule = error.errors()[0]["msg"].replace("Input should", "must").partition(", unable")[0]
        raise InputError(f"{name} {rule}, not {quoted(value)}") from None
    except pydantic.PydanticUserError:
        raise InputError(f"{name} has an annotation that cannot be checked: {kind}") from None
    if not _is_storable(checked):
        raise InputError(f"{name} must be a finite number, a flag or text, not {quoted(value)}")
    return checked
