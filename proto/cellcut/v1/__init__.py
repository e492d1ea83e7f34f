"""The `cellcut.v1` protocol. `make stubs` generates the modules here."""
