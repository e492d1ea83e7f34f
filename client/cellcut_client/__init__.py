"""The agent SDK, the emulated radio, and the command line."""
