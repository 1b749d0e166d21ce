#!/bin/sh
# Runs gossip-player from this checkout's .venv if there is one, and otherwise from PATH.
PATH="$(dirname "$0")/../.venv/bin:$PATH"
exec gossip-player "$@"
