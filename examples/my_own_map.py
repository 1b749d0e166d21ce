"""Divide a floor plan of your own, prove how good the result is, and export it for Nav2."""

import numpy as np
from PIL import Image

import gossip_player

# An office of 24 by 14 m at 0.1 m a pixel: white is floor, black is wall.
plan = np.zeros((140, 240), bool)
plan[2:-2, 2:-2] = True
plan[[54, 55, 84, 85], :170] = False  # the corridor's walls
plan[:55, [58, 59, 114, 115, 168, 169]] = plan[85:, [84, 85, 168, 169]] = False
for door in (20, 94, 140):
    plan[[54, 55, 84, 85], door : door + 12] = True
plan[40:100, 196:212] = False  # a long table in the hall
Image.fromarray(plan).save("office.png")

result = gossip_player.partition(
    "office.png", resolution=0.1, robots=5, rule="relocate", certify=True, out=True
)
print(f"a task is {result.final_cost:.2f} m away; nothing beats {result.lower_bound:.2f} m")
for robot, vertex in result.centroids.items():
    x, y = result.xy[vertex]
    print(f"robot {robot} waits at ({x:.1f}, {y:.1f})")
print(*gossip_player.export(result.folder), sep="\n")
