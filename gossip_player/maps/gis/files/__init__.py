"""GeoJSON, tables of points, and what GDAL reads. The `reader` gives `features` for each."""
