"""Digests of the events.jsonl that a spread of commands write, to compare two checkouts.

Usage: python tests/event_digests.py [MAP...] > FILE, with PYTHONPATH naming each checkout in turn.
"""

import hashlib
import sys
import tempfile
from pathlib import Path

import gossip_player


def digest(job, source, rule, seed, **more):
    with tempfile.TemporaryDirectory() as folder:
        getattr(gossip_player, job)(source, rule=rule, seed=seed, out=folder, **more)
        return hashlib.sha256(Path(folder, "events.jsonl").read_bytes()).hexdigest()[:16]


def cases(maps):
    rules = "pairwise", "gossip-lloyd", "relocate", "lloyd"
    for job in ("partition", "simulate"):
        for rule in rules:
            yield from ((job, "lab", rule, seed, {}) for seed in (0, 1))
            yield job, "square", rule, 2, {}
            yield from ((job, path, rule, 3, {"robots": 6}) for path in maps)
        yield job, "lab", "pairwise", 4, {"speeds": [1, 2, 0.5]}
    for rule in rules[:3]:
        yield from (("simulate", name, rule, 5, {}) for name in ("lab-faults", "lab-tasks"))
    yield "simulate", "campus", "pairwise", 6, {"time_limit": 300}
    yield "run", "lab", "pairwise", 7, {"time_limit": 60}
    yield "run", "lab", "relocate", 8, {"time_limit": 120}
    yield "run", "lab-faults", "pairwise", 9, {"time_limit": 300}
    yield "run", "lab-tasks", "gossip-lloyd", 10, {"time_limit": 60}


if __name__ == "__main__":
    for *case, more in cases(sys.argv[1:]):
        print(*case, more, digest(*case, **more), flush=True)
