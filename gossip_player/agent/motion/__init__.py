"""Where a robot goes.

`errands` says whom it needs to meet, `destinations` draws a vertex accordingly, and `routes` finds
the way. `pilot` takes a body along it; the simulator needs none.
"""
