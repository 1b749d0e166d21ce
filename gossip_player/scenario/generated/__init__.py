"""The files that we write for a user's map: `derived` for one run, or a `scaffold` to keep."""
