"""Points and polygons laid over a map, as `importance`, `keepout` zones and `sites`."""
