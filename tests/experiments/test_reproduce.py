import sys

import pytest

from tests.support import ROOT, finished


@pytest.mark.slow
def test_one_script_makes_a_picture_for_every_experiment(tmp_path):
    script = [sys.executable, ROOT / "scripts" / "reproduce_paper.py"]
    done = finished("--quick", "--out", tmp_path, command=script)
    assert done.returncode == 0, done.stderr
    pictured = {path.parent.name for path in tmp_path.glob("*/[ph]*.png")}
    assert pictured == {"illustration", "lab", "campus", "bad-start", "random-starts"}
