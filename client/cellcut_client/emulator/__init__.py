"""Base-station agents on an emulated radio, driven by a frame clock."""
