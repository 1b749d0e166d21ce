"""Wall seconds that robots and the match-maker must agree on."""

STARTUP_PATIENCE = 30.0  # parts started by hand come up in any order
SEARCH_TIMEOUT = 600.0  # an exact search of a very large union takes minutes
