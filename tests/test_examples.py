import doctest
import subprocess
import sys

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from PIL import Image

import gossip_player
from gossip_player.api import rule_check
from gossip_player.rules.user import pair
from tests.support import ROOT

EXAMPLES = ROOT / "examples"


@pytest.mark.parametrize("name", ["halves", "even_loads"])
def test_the_example_rules_are_fit(name):
    assert gossip_player.check_rule(f"{EXAMPLES / name}.py:{name}").problems == []


def test_a_short_rule_appears_in_the_histogram_beside_the_papers(tmp_path):
    assert len((EXAMPLES / "halves.py").read_text().splitlines()) < 20
    command = [sys.executable, EXAMPLES / "compare_with_the_paper.py", "2"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "halves:halves" in done.stdout
    picture = np.array(Image.open(tmp_path / done.stdout.splitlines()[-1]).convert("RGB"))
    below_the_legend = picture[len(picture) // 4 :] / 255
    assert np.isclose(below_the_legend, to_rgb("tab:blue")).all(axis=2).sum() > 200


@pytest.mark.parametrize("module", [rule_check, pair])
def test_the_examples_in_docstrings(module):
    outcome = doctest.testmod(module)
    assert outcome.attempted
    assert not outcome.failed
