#!/bin/sh
# The paper's 30-robot campus. Flags go to `gossip-player run`.
exec "$(dirname "$0")/gossip-player.sh" run campus "$@"
