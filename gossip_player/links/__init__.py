"""What the processes of a run share: their `messages`, and the `link` that carries them.

A link is typed JSON lines over TCP, authenticated if the team has a secret. `player_server` finds
a robot's server, and `timeouts` holds the waits that both ends must agree on.
"""
