"""A `closed_walk` over a territory, in the order that `lin_kernighan` finds."""
