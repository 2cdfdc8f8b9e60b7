"""Road networks: coordinates, snapping, the geometry of edges, and turns."""
