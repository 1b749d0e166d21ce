"""Edges of no length, separators in numbers, and names spelled two ways."""

import numpy as np
import pytest
from scipy.sparse import csr_array

from gossip_player.base.errors import InputError
from gossip_player.maps.reader import MapOptions, read_map
from tests.support import DATA

CASES = DATA / "cases" / "graphs"


def read(tmp_path, rows, **options):
    (tmp_path / "a.csv").write_text("source;target;length\n" + "\n".join(rows), "utf-8")
    return read_map(tmp_path / "a.csv", MapOptions(**options))


def chain(tmp_path, lengths):
    area = read(tmp_path, [f"{n};{n + 1};{length}" for n, length in enumerate(lengths)])
    return [length for _, _, length in area.graph.edges()]


def test_the_ends_of_an_edge_of_no_length_become_one_vertex(caplog):
    caplog.set_level("INFO")
    area = read_map(CASES / "zero_length.graphml", MapOptions())
    assert (area.labels, area.graph.edges()) == (["0", "2"], [(0, 1, 71.5)])
    assert "from 0 to 1 has length 0, so its ends become one vertex" in caplog.text


def test_merged_vertices_keep_their_edges_and_add_their_importance(tmp_path):
    (tmp_path / "phi.csv").write_text("id,phi\na,1\nb,2\nc,4\nd,8\n")
    area = read(tmp_path, ["c;b;0", "a;c;0", "a;b;7", "c;d;3"], phi=tmp_path / "phi.csv")
    assert (area.labels, area.graph.edges()) == (["a", "d"], [(0, 1, 3)])
    assert area.graph.phi.tolist() == [7, 8]
    with pytest.raises(InputError, match="every edge has length 0"):
        chain(tmp_path, [0, 0])


def test_a_matrix_is_never_renumbered():
    matrix = csr_array((np.array([0.0, 1.0]), ([0, 1], [1, 2])), shape=(3, 3))
    with pytest.raises(InputError, match=r"at \[0, 1\].* length 0"):
        read_map(matrix, MapOptions())


def test_thousands_separators(tmp_path):
    lengths = [w for _, _, w in read_map(CASES / "thousands.csv", MapOptions()).graph.edges()]
    assert sorted(lengths) == [80.25, 120.5, 1200.75]
    for column in (
        ["1,200.75", "2,500", "1.125"],
        ["1.200,75", "2.500", "1,125"],
        ["1 200,75", "2\u202f500", "1,125"],
        ["1'200.75", "2\xa0500", "1.125"],
    ):
        assert chain(tmp_path, column) == [1200.75, 2500, 1.125]
    assert chain(tmp_path, ["1.200.000", "2.500"]) == [1_200_000, 2500]
    assert chain(tmp_path, ["1.200", "2.500"]) == [1.2, 2.5]


@pytest.mark.parametrize(
    "column",
    [
        ["1,200", "950"],
        ["1,200.75", "80,25"],
        ["1 200,75", "2.500"],
        ["1,200.75", "1.200,75", "2,500"],
    ],
)
def test_a_mark_that_could_be_either_is_refused(tmp_path, column):
    with pytest.raises(InputError, match="could mark decimals or thousands"):
        chain(tmp_path, column)


def test_names_that_are_nearly_the_same_are_warned_of(tmp_path, caplog):
    read(tmp_path, ["1-12;11-2;1", "7;-7;1", "70;Gate 1;1", "Gate 2;1.5;1"])
    assert not caplog.text
    assert len(read_map(CASES / "near_twins.csv", MapOptions()).graph) == 4
    assert "near_twins.csv:4: 'Depot' and 'depot' are two places" in caplog.text
    for a, b in (("Café", "Cafe"), ("Main Gate", "main_gate"), ("7", "7.0"), ("07", "7")):
        read(tmp_path, [f"{a};{b};1"])
        assert f"{a!r} and {b!r}" in caplog.text
