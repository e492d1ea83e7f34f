"""One module for each file format. `opening.py` picks among them by content."""
