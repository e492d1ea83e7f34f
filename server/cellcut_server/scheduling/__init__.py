"""Frame in, Allocation out. Nothing here does I/O, speaks gRPC or reads a clock."""

from cellcut_server.scheduling.scheduler import Scheduler
from cellcut_server.scheduling.schemes import SCHEMES, Scheme

__all__ = ["SCHEMES", "Scheduler", "Scheme"]
