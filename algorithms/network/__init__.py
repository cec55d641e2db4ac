"""Lines and points to links and nodes, and those to a graph."""
