"""A whole simulator around five agents: points that drive, and a radio that loses one in five."""

import numpy as np

import gossip_player

RANGE, SPEED, STEP = 2.5, 0.4, 0.5
options = {"robots": 5, "range": RANGE, "destinations": "rendezvous"}
team = [gossip_player.Agent("lab", id=n, **options) for n in range(5)]
places, rng = np.array([agent.start for agent in team]), np.random.default_rng(0)
now, air = 0.0, []
while not all(agent.done for agent in team):
    now, sent, air = now + STEP, air, []
    for agent, place in zip(team, places, strict=True):
        near = [packet for source, packet in sent if np.hypot(*(source - place)) <= RANGE]
        heard = [packet for packet in near if rng.random() > 0.2]
        air += [(place.copy(), packet) for packet in agent.step(now, place, heard)]
        way = agent.goal - place
        place += way * min(1, SPEED * STEP / max(np.hypot(*way), 1e-9))
print(f"done after {now:.0f} s, with {[len(agent.territory) for agent in team]} cells")
