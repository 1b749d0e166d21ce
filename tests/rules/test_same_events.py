"""The built-in rules write the events that release 0.1.0 wrote, byte for byte.

But for `run`, whose digest dates from when robots began to wake twice a second in lockstep.
"""

import pytest

from tests.event_digests import digest
from tests.support import bundled_with

RELEASED = [
    ("partition", "lab", "pairwise", 0, {}, "63e117790ea889fe"),
    ("partition", "lab", "gossip-lloyd", 0, {}, "ce1da3bbad2df01b"),
    ("partition", "lab", "relocate", 0, {}, "5ae45b4672eccdcf"),
    ("partition", "lab", "lloyd", 0, {}, "b78d8b62993df855"),
    ("simulate", "lab", "pairwise", 0, {}, "7c0705b72e8ec3bf"),
    ("simulate", "lab", "gossip-lloyd", 0, {}, "2cb5f5a2ed694a48"),
    ("simulate", "lab", "relocate", 0, {}, "1c6c3199b8931314"),
    ("simulate", "lab", "lloyd", 0, {}, "26f39e369d4f44ce"),
    ("simulate", "lab-faults", "pairwise", 5, {}, "52ce83fcd839dee8"),
    ("simulate", "lab-tasks", "pairwise", 5, {}, "5a0820c64adbd762"),
    ("simulate", "lab-faults", "relocate", 5, {}, "d4f0831bfb39234c"),
    ("simulate", "lab-tasks", "relocate", 5, {}, "7d0f7f98e080ee3e"),
    ("run", "lab", "pairwise", 7, {"time_limit": 60}, "04b69e08292727c6"),
]


@pytest.mark.parametrize(("job", "source", "rule", "seed", "more", "expected"), RELEASED)
def test_the_events_are_the_releases(job, source, rule, seed, more, expected, tmp_path):
    if source == "lab-tasks":
        source = bundled_with(tmp_path, source, 'order = "oldest"')
    assert digest(job, source, rule, seed, **more) == expected
