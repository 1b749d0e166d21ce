"""Edge lists, GeoJSON, GraphML, OR-Library files and Python objects."""

import json

import networkx as nx
import numpy as np
import pytest
from pytest import approx
from scipy.sparse import csr_array

import gossip_player
from gossip_player.base.errors import InputError
from gossip_player.maps.reader import MapOptions, read_map
from tests.support import judge

CLEAN = "source,target,length\nhall,lab,1.5\nlab,store,2.25\n"


def read(tmp_path, name, text, encoding="utf-8", **options):
    (tmp_path / name).write_bytes(text.encode(encoding))
    return read_map(tmp_path / name, MapOptions(**options))


def named_edges(area):
    return {frozenset((area.labels[a], area.labels[b])): w for a, b, w in area.graph.edges()}


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN, "utf-8-sig"),
        (CLEAN.replace("\n", "\r\n").replace(",", "\t"), "utf-16"),
        (CLEAN.replace(",", ";").replace(".", ","), "cp1252"),
        ("sep=;\n" + CLEAN.replace(",", ";"), "utf-8"),
        ('Corridors,,\n\n"Length (m)", To ,From\n"1,5",lab,hall\n,,\n"2,25",store,lab\n', "utf-8"),
        (CLEAN.split("\n", 1)[1].replace(",", " "), "utf-8"),
    ],
)
def test_edge_lists_as_people_save_them(tmp_path, text, encoding):
    area = read(tmp_path, "a.csv", text, encoding)
    assert named_edges(area) == {frozenset(("hall", "lab")): 1.5, frozenset(("lab", "store")): 2.25}


def test_repeated_edges_and_self_loops_are_dropped_with_a_note(tmp_path, caplog):
    caplog.set_level("INFO")
    area = read(tmp_path, "a.csv", CLEAN + "lab,hall,0.5\nlab,lab,0\nhall,lab,9\n")
    assert sorted(named_edges(area).values()) == [0.5, 2.25]
    assert "1 self-loops and 2 repeated edges" in caplog.text


@pytest.mark.parametrize(
    ("row", "complaint"),
    [
        ("a,b,-2", r"a.csv:4: .* length -2, which must be above zero"),
        ("a,b,", r"a.csv:4: this edge has no length"),
        ("a,b,far", r"a.csv:4: the length must be a finite number, not 'far'"),
        ("a,b,nan", r"a.csv:4: the length must be a finite number"),
        ("a,b,1,5", r"a.csv:4: has more cells .* decimals need a point"),
        ('a,b,"1,234"', r"a.csv:4: the comma in '1,234' could mark decimals or thousands"),
        ("a,,1", r"a.csv:4: an edge needs both"),
    ],
)
def test_bad_rows_are_named(tmp_path, row, complaint):
    with pytest.raises(InputError, match=complaint):
        read(tmp_path, "a.csv", CLEAN + row)


def test_missing_lengths_come_from_coordinates_or_are_all_one(tmp_path):
    placed = read(tmp_path, "a.csv", "u,v,x1,y1,x2,y2\n1,2,0,0,3,4\n")
    assert (placed.graph.edges(), placed.graph.xy.tolist()) == ([(0, 1, 5)], [[0, 0], [3, 4]])
    assert read(tmp_path, "a.csv", "1,2\n2,10\n").graph.edges() == [(0, 1, 1), (1, 2, 1)]


def test_importance_from_a_column_or_a_second_file(tmp_path):
    text = "from,to,length,Visitors\n1,2,1,10\n2,3,1,4\n"
    assert read(tmp_path, "a.csv", text, phi="visitors").graph.phi.tolist() == [5, 7, 2]
    with pytest.raises(InputError, match="did you mean 'visitors'"):
        read(tmp_path, "a.csv", text, phi="visitor")
    (tmp_path / "phi.csv").write_text("id;phi\n3;0,5\n1;2\n2;1\n")
    assert read(tmp_path, "a.csv", text, phi=tmp_path / "phi.csv").graph.phi.tolist() == [2, 1, 0.5]


def test_more_robots_than_vertices(tmp_path):
    read(tmp_path, "a.csv", CLEAN)
    with pytest.raises(InputError, match="4 robots cannot share 3 vertices"):
        gossip_player.partition(tmp_path / "a.csv", robots=4)


def test_a_nav2_route_graph(tmp_path, caplog):
    caplog.set_level("INFO")

    def feature(kind, coordinates, **properties):
        return {"geometry": {"type": kind, "coordinates": coordinates}, "properties": properties}

    features = [
        feature("MultiLineString", [], id=9, startid=7, endid=3, cost=99),
        feature("LineString", [], id=9, startid=3, endid=3),
        feature("Point", [1, 1], id=7, metadata={"demand": 4}),
        feature("Point", [4, 5, 0], id=3, metadata={"demand": 1}),
    ]
    area = read(tmp_path, "a.geojson", json.dumps({"features": features}), phi="demand")
    assert (area.labels, area.graph.edges(), area.graph.phi.tolist()) == (
        ["7", "3"],
        [(0, 1, 5)],
        [4, 1],
    )
    assert "directed edges are taken both ways; 1 were one-way" in caplog.text
    with pytest.raises(InputError, match="feature 1: the edge's end '3' is not a node"):
        read(tmp_path, "a.geojson", json.dumps({"features": [features[0], features[2]]}))


def streets():
    """As OSMnx has them: a directed multigraph in degrees, with every value saved as text."""
    graph = nx.MultiDiGraph(crs="epsg:4326")
    for node, (x, y) in {11: (10, 60), 22: (10.002, 60), 33: (10.002, 60.001)}.items():
        graph.add_node(node, x=str(x), y=str(y), street_count="2")
    graph.add_edge(11, 22, length="130.5", name="Storgata & <Torget>")
    graph.add_edge(22, 11, length="120.0")
    graph.add_edge(22, 33)
    return graph


def test_graphml_from_networkx_equals_the_graph_itself(tmp_path):
    nx.write_graphml(streets(), tmp_path / "a.graphml")
    for source in (tmp_path / "a.graphml", streets()):
        area = read_map(source, MapOptions(phi="street_count"))
        assert area.graph.edges() == [(0, 1, 120), (1, 2, approx(111.195, abs=0.001))]
        assert (area.labels, area.geographic, area.graph.phi.tolist()) == (
            ["11", "22", "33"],
            True,
            [2] * 3,
        )
    gossip_player.simulate(tmp_path / "a.graphml", robots=2, out=tmp_path / "run")
    judge(tmp_path / "run")


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ('<!DOCTYPE g [<!ENTITY a "aaaa">]><graphml/>', "entity declarations"),
        ("<graphml>" + "<a>" * 9999, "nested deeper"),
        ("<graphml>\n<graph></graphml>", r"a.graphml:2: not valid XML"),
        ("<graphml><graph>\n<edge source='1'/></graph></graphml>", r"a.graphml:2: .* no target"),
        ("<html/>", "not GraphML"),
    ],
    ids=lambda value: value[:12],
)
def test_bad_graphml_is_named(tmp_path, text, complaint):
    with pytest.raises(InputError, match=complaint):
        read(tmp_path, "a.graphml", text)


def test_or_library_files_count_from_one_keep_the_last_edge_and_carry_their_team(tmp_path):
    area = read(tmp_path, "a.txt", " 3 3 2\r\n1 2 5\r\n2 3 1\r\n2 1 9\r\n")
    assert area.graph.edges() == [(0, 1, 9), (1, 2, 1)]
    assert gossip_player.partition(tmp_path / "a.txt").final_cost == approx(1 / 3)
    with pytest.raises(InputError, match="has 1 edges, but its first line says 3"):
        read(tmp_path, "a.txt", "3 3 2\n1 2 5\n")


def test_a_grid_a_matrix_and_a_graph_of_the_same_floor_cost_the_same():
    lattice = nx.grid_2d_graph(2, 5)
    for source in (np.ones((2, 5), bool), nx.to_scipy_sparse_array(lattice), lattice):
        result = gossip_player.partition(source, robots=2)
        assert (result.final_cost, result.folder) == (1.0, None)
    assert result.labels == [str(node) for node in lattice]


def test_an_importance_array_draws_the_centroid():
    phi = np.ones((3, 3))
    phi[0, 2] = 100
    result = gossip_player.partition(np.ones((3, 3), bool), robots=1, phi=phi, resolution=2)
    assert result.xy[result.centroids[0]] == [5, 5]


@pytest.mark.parametrize(
    ("source", "complaint"),
    [
        (np.zeros((3, 3)), "True where free"),
        (csr_array(np.ones((2, 3))), "must be square"),
        (csr_array(np.array([[0, -1], [0, 0]])), r"at \[0, 1\].* above zero"),
        ({1: 2}, "is not a path"),
    ],
)
def test_bad_objects_are_named(source, complaint):
    with pytest.raises(InputError, match=complaint):
        gossip_player.partition(source, robots=1)
