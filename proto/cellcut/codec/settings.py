"""A scheme's settings as `cellcut.v1` messages."""

from collections.abc import Mapping
from typing import Any

from cellcut.v1 import coordinator_pb2 as pb

_FIELDS = {bool: "flag", int: "count", float: "number", str: "text"}


def encode_settings(settings: Mapping[str, Any]) -> dict[str, pb.SettingValue]:
    return {name: pb.SettingValue(**{_FIELDS[type(v)]: v}) for name, v in settings.items()}


def decode_settings(messages: Mapping[str, pb.SettingValue]) -> dict[str, Any]:
    """Sorted by name, since a map has no order. One without a value is empty text."""
    return {
        name: getattr(messages[name], messages[name].WhichOneof("value") or "text")
        for name in sorted(messages)
    }
