"""What a robot decides, with no sockets and no clock, so that both drivers run the same code.

`memory` is what a robot must not forget, and `ledger` the only way to change it. `exchange` trades
territory at meetings, `membership` recovers it from the dead, and `motion` says where to go.
`radio` draws the meetings.
"""
