"""A user's function as a rule.

`code` finds the function that the command line or the API named; nothing else ever loads any.
`rule` shows it a `pair` and uses its answer only if that is safe. `calls` turns whatever goes wrong
inside it into a message with the user's file and line.
"""
