"""Lockstep among robots that may come and go.

A report waits for every robot that was on the same beat before it. So robots on one server act
together, and one that has just connected, or whose server has restarted, can hold nobody up.
"""

from collections import Counter, defaultdict

AT_THE_START = -1


class Barrier:
    def __init__(self) -> None:
        self._beat_of: dict[int, int] = {}
        self._still_on = Counter[int | None]()
        self._waiting = defaultdict[int | None, list[int]](list)

    def enter(self, robot: int, beat: int) -> None:
        self._beat_of[robot] = beat
        self._still_on[beat] += 1

    def report(self, robot: int, beat: int) -> None:
        self._waiting[self._leave_beat(robot)].append(robot)
        self.enter(robot, beat)

    def leave(self, robot: int) -> None:
        self._leave_beat(robot)
        for robots in self._waiting.values():
            robots[:] = [other for other in robots if other != robot]

    def _leave_beat(self, robot: int) -> int | None:
        if (beat := self._beat_of.pop(robot, None)) is not None:
            self._still_on[beat] -= 1
            if not self._still_on[beat]:
                del self._still_on[beat]
        return beat

    def release(self) -> list[int]:
        complete = [beat for beat in self._waiting if beat not in self._still_on]
        return sorted({robot for beat in complete for robot in self._waiting.pop(beat)})

    def awaited(self) -> set[int]:
        return {robot for robot, beat in self._beat_of.items() if self._waiting.get(beat)}
