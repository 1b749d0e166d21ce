"""Ship worlds/, cfg/ and bitmaps/ inside the wheel; everything else is in pyproject.toml."""

from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py


class BuildWithWorlds(build_py):
    def run(self):
        super().run()
        # The folders stay side by side because their files name each other by relative path.
        for folder in ("worlds", "cfg", "bitmaps"):
            self.copy_tree(folder, str(Path(self.build_lib, "gossip_player", "data", folder)))


setup(cmdclass={"build_py": BuildWithWorlds})
