#!/bin/sh
# By hand, part 2: matchmaker.sh SCENARIO [--host ADDRESS] [--out DIR]
exec "$(dirname "$0")/gossip-player.sh" matchmaker "$@"
