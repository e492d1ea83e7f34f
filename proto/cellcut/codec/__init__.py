"""Frames and allocations as bytes: protobuf messages, recordings and files of frames."""
