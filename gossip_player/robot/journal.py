"""A robot's journal on disk: one small file that is replaced whole, so it is never torn."""

from pathlib import Path

import msgspec

from gossip_player.agent.ledger import Ledger
from gossip_player.agent.membership.roll import Roll
from gossip_player.agent.memory import Memory
from gossip_player.base.errors import InputError
from gossip_player.base.files import lock, read_text, write_whole, writing
from gossip_player.coverage.graphs.partition import region_of
from gossip_player.coverage.graphs.territory import Atlas
from gossip_player.record.reader import MAX_FILE, decode
from gossip_player.rules.interface import Rule
from gossip_player.scenario.mission import Mission


class JournalFile:
    def __init__(self, folder: Path, run: str, robot: int) -> None:
        self._path, self._robot = folder / f"{run}-robot-{robot}.json", robot
        with writing(folder):
            folder.mkdir(parents=True, exist_ok=True)
            self._claim = self._path.with_suffix(".lock").open("ab")
        if not lock(self._claim):
            self.close()
            raise InputError(f"{self._path}: another process is robot {robot}")

    def close(self) -> None:
        self._claim.close()

    @property
    def exists(self) -> bool:
        return self._path.exists()

    def ledger(self, mission: Mission, rule: Rule, met_under: int | None) -> Ledger:
        """A robot that has lost its journal must not go back to its first territory."""
        atlas, robot = Atlas(mission.map.graph), self._robot
        if not self.exists:
            first = region_of(mission.first_owner, robot).tolist()
            memory = Memory(roll=Roll.founding(mission.script.founders), territory=first)
            memory = memory if met_under is None else Memory.lost(met_under)
            return Ledger(robot, atlas, memory, self._write, rule)
        try:
            memory = decode(read_text(self._path, MAX_FILE), Memory, self._path)
            return Ledger(robot, atlas, memory, self._write, rule)
        except InputError as error:
            cause = str(error).removeprefix(f"{self._path}: ")
            remedy = "delete it, and the robot joins again as a newcomer"
            raise InputError(f"{self._path}: {cause}; {remedy}") from None

    def _write(self, memory: Memory) -> None:
        write_whole(self._path, msgspec.json.encode(memory), durable=True)
