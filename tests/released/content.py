"""Compares what two versions wrote. Today's may have more keys, but no other values."""


def within(new, old):
    """`new`, without the keys that `old` lacks. So `within(new, old) == old` shows a clear diff."""
    if isinstance(new, dict) and isinstance(old, dict):
        return {key: within(new[key], old[key]) for key in old if key in new}
    if isinstance(new, list) and isinstance(old, list) and len(new) == len(old):
        return [within(*pair) for pair in zip(new, old, strict=True)]
    return new


def shape_of(value, path=""):
    """The path and the kind of each value in some JSON."""
    if isinstance(value, dict):
        return {leaf for key, item in value.items() for leaf in shape_of(item, f"{path}.{key}")}
    if isinstance(value, list):
        return {f"{path}[]"}.union(*(shape_of(item, f"{path}[]") for item in value))
    return {path} if value is None else {path, f"{path}: {type(value).__name__}"}
