"""A robot's senses and motors. `body` is the interface, and each other file one kind of body.

A body gives readings, obeys commands, and chooses the navigator that turns destinations into them.
"""
