"""Judge territories that came from elsewhere: here, a hall cut into four equal strips."""

import numpy as np

import gossip_player

hall = np.ones((16, 24), bool)
x = np.array(gossip_player.partition(hall, robots=1, resolution=1.0).xy)[:, 0]
strips = ((x - x.min()) // 6).astype(int)

verdict = gossip_player.evaluate(hall, strips, resolution=1.0, certify=True)
print(f"strips cost {verdict.cost:.2f} m; nothing beats {verdict.lower_bound:.2f} m")
print(f"two neighbours could do better: {not verdict.pairwise_optimal}")
