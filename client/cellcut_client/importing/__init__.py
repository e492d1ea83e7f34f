"""From users' own files to a scenario. See docs/sites.md."""
