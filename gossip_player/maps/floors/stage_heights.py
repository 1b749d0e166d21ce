"""Which blocks of a Stage world are walls: those that its robots can touch or see."""

from dataclasses import replace
from typing import NamedTuple

from gossip_player.base.pose import ORIGIN, Pose
from gossip_player.player.files import outline
from gossip_player.player.files.world import Block, Model, World

USUAL_BODY = (0.0, 0.999)  # metres above the ground, for a world without robots
LOWEST_USUAL_BEAM = 0.1

Placed = tuple[Model, Pose]
Span = tuple[float, float]


class Reach(NamedTuple):
    """The heights of a robot's body, and those at which it looks out."""

    body: Span
    sight: Span

    def meets(self, model: Model, block: Block) -> bool:
        """As in Stage, heights that only touch count."""
        bottom, top = model.z + block.bottom, model.z + block.top
        spans = [self.body] * model.is_obstacle + [self.sight] * (model.ranger_return >= 0)
        return any(bottom <= high and top >= low for low, high in spans)


def walls_of(world: World) -> list[Placed]:
    """The fixed models, each with only those of its blocks that are walls."""
    robots = {_reach(top) for top in world.models if top.kind == "position"} or {_reach(None)}
    walls = []
    for top in (top for top in world.models if top.kind != "position"):
        for model, pose in top.family(top.pose):
            if blocks := [b for b in model.blocks if any(r.meets(model, b) for r in robots)]:
                shades = model.shades if any(b.shape == "bitmap" for b in blocks) else None
                walls.append(
                    (replace(model, blocks=blocks, shades=shades), pose.then(model.origin))
                )
    return walls


def first_editions_walls(world: World) -> list[Placed]:
    """Every block of a model that starts below 1 m, and a fence wherever `boundary` is set."""
    return [
        (_fenced(model), pose.then(model.origin))
        for top in world.models
        if top.kind != "position"
        for model, pose in top.family(top.pose)
        if model.blocks and model.z < 1 and (model.is_obstacle or model.ranger_return >= 0)
    ]


def _fenced(model: Model) -> Model:
    if not model.section.flag("boundary", False) or model.blocks[-1].shape == "fence":
        return model
    [fence] = outline.fitted([outline.of_box(1, 1)], *model.size[:2])
    return replace(model, blocks=[*model.blocks, Block(fence, 0, model.size[2], "fence")])


def _reach(robot: Model | None) -> Reach:
    parts = [] if robot is None else [part for part, _ in robot.family(ORIGIN)]
    heights = [part.z + z for part in parts for b in part.blocks for z in (b.bottom, b.top)]
    low, high = (min(heights), max(heights)) if heights else USUAL_BODY
    beams = [part.z + z for part in parts for z in part.beam_heights]
    beams = beams or [low + min(LOWEST_USUAL_BEAM, (high - low) / 2), high]
    # A run gives a robot whose own laser is too high another, half way up its body.
    return Reach((low, high), (min(*beams, (low + high) / 2), max(beams)))
