"""Road networks: coordinates, snapping, the lines of edges, and turns."""
