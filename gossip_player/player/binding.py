"""Everything that upstream's `playerc` module offers for the supported interfaces."""

from gossip_player.player import messages as m
from gossip_player.player.client import playerc_client, playerc_error_str
from gossip_player.player.proxies import (
    playerc_laser,
    playerc_localize,
    playerc_map,
    playerc_position2d,
    playerc_ranger,
    playerc_simulation,
)

PLAYERC_OPEN_MODE, PLAYERC_CLOSE_MODE = m.OPEN_MODE, m.CLOSE_MODE
PLAYERC_DATAMODE_PUSH, PLAYERC_DATAMODE_PULL = m.PUSH, m.PULL
PLAYER_MSGTYPE_DATA = m.DATA

__all__ = [
    "PLAYERC_CLOSE_MODE",
    "PLAYERC_DATAMODE_PULL",
    "PLAYERC_DATAMODE_PUSH",
    "PLAYERC_OPEN_MODE",
    "PLAYER_MSGTYPE_DATA",
    "playerc_client",
    "playerc_error_str",
    "playerc_laser",
    "playerc_localize",
    "playerc_map",
    "playerc_position2d",
    "playerc_ranger",
    "playerc_simulation",
]
