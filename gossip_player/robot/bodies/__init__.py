"""A robot's senses and motors. `body` is the interface; `choice` picks `player` or `ros`.

A body gives readings, obeys commands, and chooses the navigator that turns destinations into them.
"""
