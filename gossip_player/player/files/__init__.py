"""Player's `cfg` and Stage's `world` files, and the `syntax` that they share."""
