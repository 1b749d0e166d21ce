"""The paper's definitions, transcribed with scipy and no code of the product."""

import itertools
from fractions import Fraction

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra


class Reference:
    def __init__(self, size, edges, phi):
        a, b, lengths = np.array(edges, float).reshape(-1, 3).T
        self.matrix = csr_matrix((lengths, (a.astype(int), b.astype(int))), shape=(size, size))
        self.phi = np.asarray(phi, float)

    @classmethod
    def of(cls, graph):
        return cls(len(graph), graph.edges(), graph.phi)

    def distances(self, region):
        return dijkstra(self.matrix[region][:, region], directed=False)

    def h_one(self, centre, region):
        region = list(region)
        return self.distances(region)[region.index(centre)] @ self.phi[region]

    def centroid(self, region):
        costs = self.distances(region) @ self.phi[region]
        return region[np.flatnonzero(costs <= costs.min() * (1 + 1e-12))[0]], costs.min()

    def papers_loop(self, mine, theirs):
        """The Pairwise Partitioning Rule, line by line."""
        best = list(mine), list(theirs)
        best_cost = self.centroid(mine)[1] + self.centroid(theirs)[1]
        union = sorted([*mine, *theirs])
        d = self.distances(union)
        for a, b in itertools.permutations(range(len(union)), 2):
            w_a = [union[x] for x in range(len(union)) if d[x, a] <= d[x, b] + 1e-12]
            w_b = [x for x in union if x not in w_a]
            cost = self.h_one(union[a], w_a) + self.h_one(union[b], w_b)
            if cost < best_cost * (1 - 1e-9):
                best, best_cost = (w_a, w_b), cost
        return best, best_cost

    def best_pair_cost(self, union):
        d = self.distances(union) * self.phi[union]
        return min(np.minimum(d[a], d[a + 1 :]).sum(1).min() for a in range(len(d) - 1))

    def race(self, union, centres, paces):
        """Each robot's vertices and the weighted time, by growing one vertex at a time."""
        lengths = self.matrix.maximum(self.matrix.T).toarray()
        reached = {centre: (0, robot) for robot, centre in enumerate(centres)}
        while len(reached) < len(union):
            time, _, robot, vertex = min(
                (
                    time + Fraction(str(round(lengths[a, b], 9))) * Fraction(paces[robot]),
                    paces[robot],
                    robot,
                    b,
                )
                for a, (time, robot) in reached.items()
                for b in union
                if lengths[a, b] and b not in reached
            )
            reached[vertex] = time, robot
        halves = [sorted(v for v in reached if reached[v][1] == robot) for robot in (0, 1)]
        return halves, sum(float(time) * self.phi[v] for v, (time, _) in reached.items())

    def best_connected_split(self, union, paces):
        """The least weighted time over every division into two connected parts."""
        costs = []
        for sides in itertools.product([False, True], repeat=len(union)):
            halves = np.array(union)[list(sides)], np.array(union)[~np.array(sides)]
            if all(map(len, halves)):
                costs.append(
                    sum(self.centroid(h)[1] * p for h, p in zip(halves, paces, strict=True))
                )
        return min(costs)

    def expected_cost(self, owner):
        regions = [np.flatnonzero(owner == robot) for robot in np.unique(owner)]
        return sum(self.centroid(region)[1] for region in regions) / self.phi.sum()

    def is_pairwise_optimal(self, owner):
        a, b = self.matrix.nonzero()
        for i, j in {tuple(sorted(pair)) for pair in zip(owner[a], owner[b], strict=True)}:
            if i != j:
                now = sum(self.centroid(np.flatnonzero(owner == robot))[1] for robot in (i, j))
                best = self.best_pair_cost(np.flatnonzero((owner == i) | (owner == j)))
                if best < now * (1 - 1e-6):
                    return False
        return True
