"""A motion: go to the border with the neighbour that was met longest ago.

gossip-player simulate lab --destinations examples/longest_unmet.py:longest_unmet
"""

import gossip_player


def longest_unmet(me: gossip_player.View) -> int | None:
    # The paper's draw now and then finds the neighbours that this robot does not know of.
    if not me.borders or me.rng.random() < 0.2:
        return None
    neighbour = min(me.borders, key=lambda robot: me.last_met.get(robot, -1.0))
    border = me.borders[neighbour]
    # Both robots choose the middle of their border, and so find each other.
    places = me.xy[border]
    return int(border[((places - places.mean(0)) ** 2).sum(1).argmin()])


if __name__ == "__main__":
    for name, motion in {"the paper's": "boundary", "longest unmet": longest_unmet}.items():
        runs = [gossip_player.simulate("lab", destinations=motion, seed=seed) for seed in range(5)]
        print(f"{name}: {sum(run.converged_at for run in runs) / 5 / 60:.1f} minutes")
