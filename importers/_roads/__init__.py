"""Road formats, each read into `RoadEdges`."""
