"""The gRPC service: it gathers each frame's reports, runs a scheme and returns the maps."""
