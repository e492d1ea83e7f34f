"""The schemes, and the coordinator that runs them as a service."""
