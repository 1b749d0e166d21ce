"""Taking a body to the vertex that its motion chose. The simulator's points need none of this.

`navigator` is what all bodies share. `pilot` is the navigator for one that only avoids what it
sees, and must be fed `waypoints`; `watchful_pilot` adds the `senses`; `guide` is the pilot for a
user's own body.
"""
