"""Writes a coordinator's frames to a file, and runs them again."""
