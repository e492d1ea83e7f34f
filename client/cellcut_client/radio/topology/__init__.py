"""Where the cells are: sites and sectors, on the hexagonal grid or on the globe."""
