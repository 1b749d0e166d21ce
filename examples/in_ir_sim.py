"""Agents in somebody else's simulator: IR-SIM's robots have bodies, and steer round each other.

pip install ir-sim; then run this file, with --show to watch.
"""

import sys
from pathlib import Path

import irsim
import numpy as np

import gossip_player

RANGE = 3.0
floor = np.ones((80, 120), bool)  # the hall of in_ir_sim.yaml, at 0.1 m a pixel
floor[30:50, 45:75] = False

show = "--show" in sys.argv
world = irsim.make(
    str(Path(__file__).with_suffix(".yaml")), display=show, disable_all_plot=not show
)
options = {"resolution": 0.1, "clearance": 0.5, "range": RANGE, "destinations": "rendezvous"}
bodies = world.robot_list
team = [gossip_player.Agent(floor, id=n, robots=len(bodies), **options) for n in range(len(bodies))]

air = []
while not all(agent.done for agent in team) and world.time < 1800:
    sent, air = air, []
    for agent, body in zip(team, bodies, strict=True):
        place = body.state[:2, 0].copy()
        heard = [packet for source, packet in sent if np.hypot(*(source - place)) <= RANGE]
        air += [(place, packet) for packet in agent.step(world.time, place, heard)]
        body.set_goal([*agent.goal, 0])
    world.step()
    world.render()
print(f"after {world.time:.0f} s: {team}; collisions: {sum(body.collision for body in bodies)}")
