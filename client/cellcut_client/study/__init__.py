"""Schemes on many drops, without a network. See docs/studies.md."""

from cellcut_client.study.comparison import compare
from cellcut_client.study.drops import scheduler_for
from cellcut_client.study.result import Result

__all__ = ["Result", "compare", "scheduler_for"]
