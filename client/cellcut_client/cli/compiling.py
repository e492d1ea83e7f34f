"""Explains the wait while numba compiles, and says nothing when the kernels come from its cache."""

import logging

log = logging.getLogger("cellcut.kernels")


def say_when_compiling(what: str) -> None:
    """Once, from now on."""
    from numba.core import event

    class Announcer(event.Listener):  # type: ignore[misc]
        has_spoken = False

        def on_start(self, _: object) -> None:
            if not self.has_spoken:
                self.has_spoken = True
                log.info("compiling %s for this machine; later runs will start sooner", what)

        def on_end(self, _: object) -> None:
            pass

    event.register("numba:compile", Announcer())
