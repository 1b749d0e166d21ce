"""Map files. Every reader gives a `Map`."""
