"""The running system: robot processes, the match-maker, and the launcher that starts them."""
