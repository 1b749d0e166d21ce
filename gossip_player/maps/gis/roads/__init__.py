"""Lines as a graph: they are joined at `junctions`, and get vertices at an even `spacing`."""
