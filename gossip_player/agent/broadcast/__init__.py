"""Meetings over a radio that only broadcasts, and may lose, repeat and reorder what it carries.

`transceiver` finds a partner and sees a meeting through. Each message to one `partner` travels in
pieces, and `packets` turns those into bytes.
"""
