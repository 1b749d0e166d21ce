"""The paper's Random Destination & Wait: to the territory's boundary, or to anywhere in it."""

from gossip_player.agent.motion.behaviour import Behaviour, Habits, Trip


class RandomDestination(Behaviour):
    names = ("boundary", "uniform")

    @classmethod
    def applies(cls, habits: Habits) -> bool:
        return True  # it has the robot whenever no other behaviour wants it

    def trip(self) -> Trip:
        return Trip(self.me.draw(), self.me.habits.wait)
