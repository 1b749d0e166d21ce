"""How two robots divide what they hold. Nothing outside this package knows a rule by name.

`interface` is all that the rest sees of a rule, and `catalogue` lists the built-in ones, a file or
folder each. `user` makes a rule of a user's function. A rule only answers questions: the agent
carries its answers out, so every rule inherits the commit protocol and the fault promise.
"""
