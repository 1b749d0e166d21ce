"""A radio that weakens with each wall.

gossip-player simulate lab --range 6 --radio examples/through_walls.py:through_walls
"""

import gossip_player


def through_walls(link: gossip_player.Link) -> float:
    return 0.3 * 0.25**link.walls


if __name__ == "__main__":
    result = gossip_player.simulate("lab", range=6, radio=through_walls)
    print(f"converged after {result.converged_at:.0f} s and {result.meetings} meetings")
