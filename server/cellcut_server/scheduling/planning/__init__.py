"""`adaptive-sfr`: slow power plans, inside which each cell schedules by itself."""
