"""The embedded Player server. It knows nothing of coverage."""
