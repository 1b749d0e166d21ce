#!/bin/sh
# The paper's lab experiment. Flags go to `gossip-player run`.
exec "$(dirname "$0")/gossip-player.sh" run lab "$@"
