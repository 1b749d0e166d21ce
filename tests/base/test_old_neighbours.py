"""A robot's Python sees the system's packages, which ROS brings in old releases."""

import os
import subprocess
import sys

from gossip_player.base.compat import module_command
from tests.support import ROOT

# What numba and matplotlib find on Ubuntu 22.04 and 24.04.
OLD = {
    "coverage/__init__.py": "__version__ = '6.2'",
    "mpl_toolkits/__init__.py": "",
    "mpl_toolkits/mplot3d/__init__.py": "from matplotlib import docstring",
}
PROGRAM = """
import gossip_player.coverage.splits.block_search, gossip_player.report.picture
import coverage
print(coverage.__version__)
"""


def test_it_starts_without_a_word_beside_ubuntus_packages_and_leaves_them_usable(tmp_path):
    for name, text in OLD.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    paths = {**os.environ, "PYTHONPATH": f"{tmp_path}{os.pathsep}{ROOT}"}
    done = subprocess.run(
        [sys.executable, "-c", PROGRAM], env=paths, capture_output=True, text=True
    )
    assert (done.stderr, done.stdout) == ("", "6.2\n")


def test_a_file_in_the_working_folder_does_not_replace_a_library_in_our_own_processes(tmp_path):
    (tmp_path / "click.py").write_text("raise SystemExit('the wrong click')")
    command = [*module_command("gossip_player"), "--help"]
    paths = {**os.environ, "PYTHONPATH": str(ROOT)}
    done = subprocess.run(command, cwd=tmp_path, env=paths, capture_output=True, text=True)
    assert done.stderr == ""
    assert "partition" in done.stdout
