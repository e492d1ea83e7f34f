"""What a cell schedules by itself. It is here because agents need it too."""
