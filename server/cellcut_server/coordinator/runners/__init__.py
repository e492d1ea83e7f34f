"""Where a scheme runs: a built-in one on the event loop, and a user's in a process of its own."""
