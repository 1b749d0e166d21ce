"""A seeded share of each fuzzer. They raise at anything but a named error."""

import random

import pytest

from tests.fuzz import FUZZERS, Refusals


@pytest.mark.parametrize(
    ("target", "cases"), [("codec", 500), ("parser", 100), ("messages", 100), ("packets", 40)]
)
def test_changed_input_gets_only_named_errors(tmp_path, target, cases):
    case = FUZZERS[target](tmp_path, refusals := Refusals())
    for seed in range(cases):
        case(random.Random(seed))
    assert refusals.count > cases / 5
