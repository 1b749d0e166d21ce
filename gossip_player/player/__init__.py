"""Player's wire protocol, a client for it, and its .cfg and .world files."""
