"""Figures. They are drawn without pyplot, so they need no display and keep no global state."""
