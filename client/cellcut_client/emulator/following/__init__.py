"""How the cells come by their grants: from a map for each frame, or within a plan."""
