#!/bin/sh
# By hand, part 1: server.sh lab|campus|FILE.cfg [--host ADDRESS] [--speed X]
exec "$(dirname "$0")/gossip-player.sh" serve "$@"
