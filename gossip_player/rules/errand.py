"""Where a robot looks for those that it needs to meet."""

from typing import NamedTuple

Spots = tuple[int, ...]
HOME: Spots = ()


class Errand(NamedTuple):
    """Destinations are drawn near each entry of `rota` in turn; a `widening` search looks ever
    further from them."""

    rota: tuple[Spots, ...] = (HOME,)
    widening: bool = False


ROAM = Errand()
