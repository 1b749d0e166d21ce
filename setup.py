"""Ship worlds/, cfg/ and bitmaps/ inside the wheel; everything else is in pyproject.toml."""

from pathlib import Path

import setuptools
from setuptools.command.build_py import build_py

# Ubuntu 22.04's pip builds with the system's setuptools, which would install an empty "UNKNOWN".
if int(setuptools.__version__.partition(".")[0]) < 61:
    raise SystemExit("this pip is too old for gossip-player: run `pip install -U pip` first")


class BuildWithWorlds(build_py):
    def run(self):
        super().run()
        # The folders stay side by side because their files name each other by relative path.
        for folder in ("worlds", "cfg", "bitmaps"):
            self.copy_tree(folder, str(Path(self.build_lib, "gossip_player", "data", folder)))


setuptools.setup(cmdclass={"build_py": BuildWithWorlds})
