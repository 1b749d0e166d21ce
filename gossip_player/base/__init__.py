"""What every other package may use: errors, files, sockets, signals and compilation.

Nothing here knows of maps or robots. A user meets only the two `errors`, whose messages are whole.
"""
