"""Reads any table: its format, its header and columns, and the values in it."""
