"""An independent judge of a run on a floor that changed, and scenarios for such runs."""

import json

import networkx as nx
import numpy as np
from PIL import Image

from tests.brute_force import Reference
from tests.support import events_of

# Two rooms over a corridor that loops round an island. A cell is a metre.
ROWS = [
    "....#....#......",
    "....#....#......",
    "##.####.####.###",
    "................",
    ".##############.",
    "................",
]


def scenario(folder, changes, starts=((0.5, 0.5), (15.5, 0.5), (8.5, 2.5)), **tables):
    """`changes` are (time, "close" or "open", place)."""
    Image.fromarray(np.array([[mark != "#" for mark in row] for row in ROWS])).save(
        folder / "m.png"
    )
    robots = ", ".join(f"{{ start = {list(start)} }}" for start in starts)
    lines = [f"robots = [{robots}]", "time_limit = 20000", "[map]", 'file = "m.png"']
    lines += ["resolution = 1", "cell = 1", "origin = [0, 0]", "[radio]", "range = 4"]
    lines += [f"[{name}]\n{keys}" for name, keys in tables.items()]
    lines += [f"[[changes]]\nat = {t}\n{kind} = {json.dumps(place)}" for t, kind, place in changes]
    (folder / "doors.toml").write_text("\n".join(lines))
    return folder / "doors.toml"


def judge_changed(folder):
    """No vertex was ever lost or doubled, and the end is right for the floor as it ends."""
    graph, result = (
        json.loads((folder / f"{name}.json").read_text()) for name in ("graph", "result")
    )
    start, *events = events_of(folder)
    owner = np.array(start["owner"])
    for changed in (event["territories"] for event in events if "territories" in event):
        held = np.flatnonzero(np.isin(owner, list(map(int, changed)))).tolist()
        assert sorted(vertex for vertices in changed.values() for vertex in vertices) == held
        for robot, vertices in changed.items():
            owner[vertices] = int(robot)
    assert owner.tolist() == result["owner"] and result["converged"]
    floor = nx.Graph()
    floor.add_weighted_edges_from(graph["edges"])
    floor.remove_edges_from(result["closed"])
    parts = [nx.node_connected_component(floor, at) for at in result["centroids"].values()]
    reached = sorted(set().union(*parts))
    assert sorted(set(floor) - set(reached)) == result["unreachable"]
    total = 0.0
    for robot, centroid in result["centroids"].items():
        served = floor.subgraph(v for v in reached if owner[v] == int(robot))
        away = nx.single_source_dijkstra_path_length(served, centroid)
        assert len(away) == len(served)
        total += sum(away.values())
    assert np.isclose(total / len(reached), result["final_cost"])
    for part in map(sorted, parts) if result["rule"] in ("pairwise", "relocate") else ():
        inside = nx.relabel_nodes(
            floor.subgraph(part), dict(zip(part, range(len(part)), strict=True))
        )
        reference = Reference(len(part), list(inside.edges(data="weight")), np.ones(len(part)))
        assert reference.is_pairwise_optimal(owner[part])
    return result | {"xy": np.array(graph["xy"])}
