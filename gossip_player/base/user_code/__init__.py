"""A user's own function: a rule, a motion or a radio.

`loading` finds the function that the command line or the API named; nothing else ever loads any.
`calls` turns whatever goes wrong inside it into a message with the user's file and line.
"""
