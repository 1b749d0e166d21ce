"""A pure-Python stand-in for upstream's binding: `from gossip_player import playerc`."""

from gossip_player.player.client.binding import *  # noqa: F403
from gossip_player.player.client.binding import __all__ as __all__
