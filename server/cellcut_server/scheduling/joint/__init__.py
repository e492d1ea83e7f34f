"""`joint` and `joint-pf`: searches for subchannels and powers, on a model of the interference."""
