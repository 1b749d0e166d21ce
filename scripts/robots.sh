#!/bin/sh
# By hand, part 3: robots.sh SCENARIO FIRST LAST [--server HOST] [--matchmaker HOST]
# Starts robots FIRST to LAST on this machine, a process each.
if [ $# -lt 3 ]; then
    echo "usage: $0 SCENARIO FIRST LAST [flags of gossip-player robot]" >&2
    exit 2
fi
scenario=$1
ids=$(seq -f '--id=%g' "$2" "$3") || exit 2
shift 3
exec "$(dirname "$0")/gossip-player.sh" robot "$scenario" $ids "$@"
