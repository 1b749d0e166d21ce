"""Files of nodes and edges. Each format gives a `network`."""
