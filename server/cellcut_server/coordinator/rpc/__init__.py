"""The coordinator's gRPC face: the server, who may call what, and the limits on callers."""
