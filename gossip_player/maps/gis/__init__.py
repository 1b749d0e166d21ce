"""Maps that lie on the Earth: their `files`, `coordinates`, `polygons`, `roads` and `overlays`."""
