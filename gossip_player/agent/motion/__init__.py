"""Which vertex a robot goes to next.

Each reason to go somewhere is a `behaviour` in a file of its own. `motion` lists them in order of
precedence, and has `routes` find the way.
"""
