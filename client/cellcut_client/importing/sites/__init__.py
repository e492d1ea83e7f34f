"""From a table of sites to cells."""
