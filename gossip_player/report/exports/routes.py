"""Each robot's closed route over its territory, for other tools."""

import math
from typing import Any

import msgspec
import numpy as np
import yaml

from gossip_player.base.arrays import Floats
from gossip_player.coverage.graphs.partition import Partition
from gossip_player.coverage.tours.closed_walk import closed_walk, walk_length
from gossip_player.report.exports.route_lines import route_lines
from gossip_player.report.exports.street_routes import street_routes
from gossip_player.report.exports.world_coordinates import Feature, as_geojson
from gossip_player.report.layout import Layout

DUMPER = getattr(yaml, "CSafeDumper", yaml.SafeDumper)


def route_files(layout: Layout, partition: Partition) -> tuple[dict[str, bytes], list[Feature]]:
    """By name; and the routes in map coordinates."""
    graph, features = partition.graph, []
    if layout.roads is None:
        owned = partition.territories.items()
        walks = {robot: closed_walk(graph, own.vertices) for robot, own in owned}
        lines = {} if graph.xy is None else route_lines(layout, walks)
        lengths = {robot: walk_length(graph, walk) for robot, walk in walks.items()}
    else:
        walks, lines, lengths = street_routes(layout, partition)
    files = {"routes.json": msgspec.json.encode(walks) + b"\n"}
    for robot, points in lines.items():
        closed = np.vstack([points, points[:1]])
        drawn = float(np.hypot(*np.diff(closed, axis=0).T).sum())
        length = round(lengths[robot] if layout.floor is None else drawn, 6)
        features.append(
            {
                "type": "Feature",
                "geometry": {"type": "LineString", "coordinates": closed.tolist()},
                "properties": {"robot": robot, "name": layout.name_of(robot), "length": length},
            }
        )
        if layout.georeference is None:
            goal = yaml.dump({"poses": _poses(points)}, Dumper=DUMPER, default_flow_style=None)
            files[f"waypoints/robot-{robot}.yaml"] = goal.encode()
    if lines:
        files["routes.geojson"] = as_geojson(features, layout.georeference)
    return files, features


def _poses(points: Floats) -> list[dict[str, Any]]:
    """As a goal of Nav2's FollowWaypoints. Each faces the next, and the last is the first again."""
    ahead = (np.roll(points, -1, axis=0) - points).tolist()
    stops = list(zip(points.tolist(), (math.atan2(dy, dx) for dx, dy in ahead), strict=True))
    return [
        {
            "header": {"frame_id": "map"},
            "pose": {
                "position": {"x": round(x, 4), "y": round(y, 4), "z": 0.0},
                "orientation": {"z": round(math.sin(yaw / 2), 6), "w": round(math.cos(yaw / 2), 6)},
            },
        }
        for (x, y), yaw in stops + stops[: len(stops) > 1]
    ]
