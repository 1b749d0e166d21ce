"""A ROS network for one test, inside a network namespace that has nothing but loopback."""

import json
import os
import shutil
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

from tests.ros.environment import DEFAULT, ROOT
from tests.support import eventually, judge, small_arena, started

PYTHON = Path(os.environ.get("GOSSIP_PLAYER_ROS_PYTHON", DEFAULT / "bin" / "python"))
HERE = Path(__file__).parent
CHECK_RUN = ROOT.parent / "shared" / "check_run.py"
SIMULATED = "--ros-args", "-p", "use_sim_time:=true"
STARTS = "0.9,0.9", "0.9,2.1", "2.1,0.3"


def team(folder, robots, extra=""):
    """The small arena, with ROS robots alone."""
    path = small_arena(folder, extra)
    listed = "".join(f'  {{ ros = "r{n}", start = [{STARTS[n]}] }},\n' for n in range(robots))
    path.write_text(f"robots = [\n{listed}]\n[map]{path.read_text().partition('[map]')[2]}")
    return path


def checked(folder):
    """By brute force, and by the project's own judge where that lies beside the checkout."""
    if CHECK_RUN.exists():
        subprocess.run([sys.executable, CHECK_RUN, folder], check=True)
    return judge(folder)


class Network:
    def __init__(self, name, folder, cleanup):
        self.folder, self._cleanup = folder, cleanup
        self._python = ["ip", "netns", "exec", name, PYTHON]
        ours = {k: v for k, v in os.environ.items() if not k.startswith(("ROS_", "FAST", "RMW_"))}
        # Shared memory would reach across network namespaces.
        self._environment = ours | {"FASTDDS_BUILTIN_TRANSPORTS": "UDPv4", "ROS_HOME": str(folder)}

    def python(self, *arguments, **environment):
        options = {"cwd": self.folder, "env": self._environment | environment}
        return self._cleanup.enter_context(started(*arguments, command=self._python, **options))

    def command(self, *arguments, **environment):
        return self.python("-m", "gossip_player", *arguments, **environment)

    def navigator(self, robots, **environment):
        starts = [f"r{n}={STARTS[n]}" for n in robots]
        return self.python(HERE / "navigator.py", self.folder, *starts, **environment)

    def misbehave(self, mode):
        (self.folder / "mode.new").write_text(mode)
        (self.folder / "mode.new").replace(self.folder / "mode")

    def heard(self, what=None):
        path = self.folder / "navigator.jsonl"
        lines = path.read_text().split("\n")[:-1] if path.exists() else []
        return [note for note in map(json.loads, lines) if what in (None, note["what"])]

    @contextmanager
    def expecting(self, what, times=1):
        before = len(self.heard(what))
        yield
        eventually(lambda: len(self.heard(what)) >= before + times)


@contextmanager
def ros_network(folder):
    if not PYTHON.exists():
        pytest.skip("needs ROS; `python -m tests.ros.environment` installs it")
    name = f"gossip{os.getpid()}-ros"

    def ip(words):
        return subprocess.run(["ip", *words.split()], capture_output=True).returncode == 0

    if not shutil.which("ip") or not ip(f"netns add {name}"):
        pytest.skip("making network namespaces needs iproute2 and root")
    with ExitStack() as cleanup:
        cleanup.callback(ip, f"netns delete {name}")
        assert ip(f"-n {name} link set lo up multicast on")
        yield Network(name, folder, cleanup)


def ended(process, code=0):
    out, err = process.communicate(timeout=400)
    assert process.returncode == code and "Traceback" not in err, err
    return out, err


def says(process, words):
    """Reads its stderr up to a line with these words."""
    return next(line for line in process.stderr if words in line)
