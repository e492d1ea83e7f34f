from cellcut_server import scheduling


class Scheduler(scheduling.Scheduler):
    """Fails the test where the real one would quietly fall back on `local`."""

    def schedule(self, *args, **options):
        allocation = super().schedule(*args, **options)
        assert self.problem == ""
        return allocation
