"""Serving a task."""

from gossip_player.agent.motion.behaviour import Behaviour, Trip


class Tasks(Behaviour):
    def trip(self) -> Trip | None:
        job = self.me.job
        return None if job is None else Trip(job.vertex, job.duration, job)

    def end_trip(self) -> None:
        self.me.job = None
