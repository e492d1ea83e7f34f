"""Addresses, gRPC channels and HTTP."""
