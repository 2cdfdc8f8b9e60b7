"""From a graph to a hierarchy: the node order, witness searches and shortcuts."""
