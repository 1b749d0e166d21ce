"""Where a blocked robot goes to let another by. Nav2 never gets two past in a corridor."""

import numpy as np

from gossip_player.agent.motion.routes import shortest_route
from gossip_player.agent.navigation.ground import Ground

# Metres.
FURTHEST = 15.0
CLEAR = 1.0  # beyond the first place that is wide enough for two


def way_back(grid: Ground, at: int, destination: int, rng: np.random.Generator) -> list[int]:
    """Away from the destination, and out of any narrow passage. Empty in a dead end."""
    graph = grid.graph
    away, to_go = graph.distances_up_to(at, FURTHEST), graph.distances_from(destination)
    behind = np.flatnonzero((away < np.inf) & (to_go - to_go[at] >= 0.9 * away))
    behind = behind[away[behind].argsort(kind="stable")]
    wide = next((v for v in behind.tolist() if not len(grid.lay_bys(v))), at)
    beyond = away[behind] - away[wide] - CLEAR
    spots = behind[(beyond >= 0) & (beyond <= max(CLEAR, grid.side))]
    return shortest_route(graph, at, int(rng.choice(spots))) if len(spots) else []
