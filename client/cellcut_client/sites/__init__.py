"""From a list of sites, as people have them on disk, to a scenario. See docs/sites.md."""
