"""What a robot decides, with no sockets and no clock, so that every driver runs the same code.

`agent` joins the parts. `memory` is what a robot must not forget, and `ledger` the only way to
change it. `exchange` trades territory at meetings, `beliefs` is what those have taught it, and
`membership` recovers territory from the dead. `motion` says which vertex to go to, and
`navigation` takes a body there.
"""
