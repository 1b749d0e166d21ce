"""A bare image as a floor plan: dark or transparent is wall."""

from pathlib import Path

from gossip_player.base.files import read_image
from gossip_player.coverage.grid import Floor, Point


def read_bitmap(path: Path, resolution: float, origin: Point | None = None) -> Floor:
    """Without an origin the image is centred on (0, 0), as Player and Stage centre it."""
    pixels = read_image(path)
    free = pixels[..., :3].sum(axis=2, dtype="u2") > 3 * 127
    if pixels.shape[2] == 4:
        free &= pixels[..., 3] > 127
    height, width = free.shape
    return Floor(free, resolution, origin or (-width * resolution / 2, -height * resolution / 2))
