"""A `connection` to a Player server and its `proxies`, as a `binding` like upstream's playerc."""
