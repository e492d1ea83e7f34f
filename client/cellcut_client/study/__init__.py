"""Schemes on many drops, without a network. See docs/studies.md."""

from cellcut_client.study.comparison import Result, compare

__all__ = ["Result", "compare"]
