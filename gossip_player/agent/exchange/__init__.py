"""A meeting of two robots: messages in, messages out.

`trader` is the commit protocol, in the words of `messages`. It asks `deals` what to propose and
whether to accept, and `gossip` what news to pass on.
"""
