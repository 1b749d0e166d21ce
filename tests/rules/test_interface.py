"""Nothing outside rules/ knows a rule, and a rule can bring all that the interface promises."""

import ast
import re
import subprocess
import sys
from typing import ClassVar

import numpy as np
import pytest

import gossip_player
from gossip_player.coverage.splits.pairwise import union_of
from gossip_player.rules import catalogue, pairwise
from gossip_player.rules.errand import Errand
from gossip_player.rules.interface import Answer, Rule
from tests.support import ROOT, arena, events_of, judge, kinds_in, small_arena

PACKAGE = ROOT / "gossip_player"
MODULES = "|".join(entry.module.split(".")[0] for entry in catalogue.BUILT_IN.values())
NAMES = "|".join(catalogue.BUILT_IN)
# The search for the best pair of centres, and pairwise-optimality, belong to coverage.
WORDS = "|".join(name for name in catalogue.BUILT_IN if name != "pairwise")


def mentions(source):
    tree = ast.parse(source)
    docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
    for node in ast.walk(tree):
        if isinstance(node, ast.Constant) and node not in docstrings:
            yield from re.findall(rf"\b({NAMES})\b(?!-optimal)", str(node.value))
        elif isinstance(node, ast.Import | ast.ImportFrom):
            for alias in node.names:
                whole = f"{getattr(node, 'module', '')}.{alias.name}"
                yield from re.findall(rf"\.rules\.({MODULES})\b", whole)
        elif isinstance(node, ast.Name | ast.Attribute):
            yield from re.findall(rf"(?i)(?<![a-z])({WORDS})(?![a-z])", ast.unparse(node))


def test_nothing_outside_rules_names_a_rule():
    outside = [p for p in PACKAGE.rglob("*.py") if PACKAGE / "rules" not in p.parents]
    assert len(outside) > 100
    assert {str(p): found for p in outside if (found := list(mentions(p.read_text())))} == {}


@pytest.mark.parametrize(
    "line", ['name == "pairwise"', "from gossip_player.rules import lloyd", "x.lloyd_rounds()"]
)
def test_that_search_would_find_one(line):
    assert list(mentions(line))


def test_help_lists_the_rules_without_numba():
    command = [sys.executable, "-X", "importtime", "-m", "gossip_player", "simulate", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "relocate" in done.stdout
    assert "catalogue" in done.stderr
    assert "numba" not in done.stderr


class Evenness:
    event = "levelling"

    def improves(self, robots, before, after):
        return max(map(len, after)) < max(map(len, before))


class Levelling(Rule):
    """On a corridor. It will not trade until gossip has told it every robot's size."""

    reads_cards = True
    refuses: ClassVar = {}

    def __init__(self, context):
        super().__init__(context)
        self.objective = Evenness()

    def card(self, robot, territory, at):
        return (float(len(territory)),)

    def accepts(self, card):
        return len(card) == 1

    def errand(self, robot, territory, plan):
        return Errand(((0,),))

    def split(self, question):
        union, (lower, higher) = union_of(*question.held), question.held
        informed = sum(size for (size,) in question.cards.values()) == len(self.context.graph)
        if not informed or np.ptp(union) >= len(union) or abs(len(lower) - len(higher)) < 2:
            return Answer(None)
        return Answer(tuple(np.array_split(union, 2)), resume=True)


@pytest.mark.parametrize("job", [gossip_player.partition, gossip_player.simulate])
def test_one_entry_adds_a_rule_with_its_own_objective_gossip_and_errand(tmp_path, monkeypatch, job):
    monkeypatch.setattr(pairwise, "Levelling", Levelling, raising=False)
    monkeypatch.setitem(catalogue.BUILT_IN, "level", catalogue.Entry("pairwise", "Levelling"))
    corridor = arena(tmp_path, ["." * 24], [(0.3 + 0.6 * n, 0.3, 0) for n in range(4)])
    job(corridor, rule="level", out=tmp_path / "run")
    assert np.abs(np.diff(np.bincount(judge(tmp_path / "run")["owner"]))).max() <= 1
    assert kinds_in(tmp_path / "run")["levelling"]
    assert not kinds_in(tmp_path / "run")["exchange"]
    if job is gossip_player.simulate:
        last = [event for event in events_of(tmp_path / "run") if "poses" in event][-1]
        assert max(x for x, _, _ in last["poses"]) < 6  # the last territory begins beyond 10 m


def test_a_rule_refuses_shares_that_it_would_ignore(tmp_path):
    scenario = small_arena(tmp_path)
    scenario.write_text(scenario.read_text().replace("model =", "share = 2, model =", 1))
    with pytest.raises(gossip_player.InputError, match="pairwise rule takes no account"):
        gossip_player.partition(scenario)
