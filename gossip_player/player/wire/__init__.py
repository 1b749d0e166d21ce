"""Player's `protocol` without I/O: its `messages`, in `xdr` form."""
