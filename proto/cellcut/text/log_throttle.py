"""Keeps a trouble that recurs from flooding the log."""


class LogThrottle:
    """Counts a trouble that may come back in every frame."""

    def __init__(self) -> None:
        self.count = 0

    def should_log(self) -> bool:
        """Count it once more. True ever more seldom: the 1st, 2nd, 4th, 8th time and so on."""
        self.count += 1
        return self.count.bit_count() == 1
