"""Maps that lie on the Earth: `polygons` of floor, `roads`, and their `coordinates`."""
