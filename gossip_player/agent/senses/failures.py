"""Where the robot has lately failed to get on, and has not got through since."""

from typing import NamedTuple

# Radii.
SAME_PLACE, BEYOND = 10.0, 4.0

MEMORY = 600.0  # seconds


class Failure(NamedTuple):
    time: float
    place: complex
    heading: complex  # of length one
    unseen: bool  # no laser showed what was in the way


class Failures:
    def __init__(self, radius: float) -> None:
        self._radius, self._failures = radius, list[Failure]()

    def add(self, failure: Failure) -> list[Failure]:
        """It, and the earlier ones in the same place."""
        self._failures = [f for f in self._failures if f.time > failure.time - MEMORY] + [failure]
        same = SAME_PLACE * self._radius
        return [f for f in self._failures if abs(f.place - failure.place) < same]

    def reach(self, here: complex) -> None:
        """Forget those that the robot has now got past."""
        beyond = BEYOND * self._radius
        self._failures = [
            f for f in self._failures if abs(f.place + beyond * f.heading - here) > beyond / 2
        ]
