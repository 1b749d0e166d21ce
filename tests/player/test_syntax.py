import math

import pytest

from gossip_player.base.errors import InputError
from gossip_player.player.files.cfg import DeviceName, Link, read_cfg
from gossip_player.player.files.syntax import parse


def parsed(tmp_path, text, **others):
    for name, content in {"main": text, **others}.items():
        (tmp_path / f"{name}.inc").write_text(content)
    return parse(tmp_path / "main.inc")


def test_an_instance_overrides_keys_and_appends_children_and_the_first_define_wins(tmp_path):
    text = """
        define base model ( size [1 2 3] mass 1 ranger( name "a" ) )
        define base model ( mass 99 )
        define heavy base ( mass 2 )  # a comment
        heavy( size [4 5 6] ranger( name "b#c" ) )
        heavy()
    """
    first, second = parsed(tmp_path, text).children
    assert (first.kind, first.number("mass"), first.numbers("size", "lll")) == (
        "model",
        2,
        [4, 5, 6],
    )
    assert [child.text("name") for child in first.children] == ["a", "b#c"]
    assert (second.numbers("size", "lll"), len(second.children)) == ([1, 2, 3], 1)


def test_a_definition_is_read_where_it_is_used(tmp_path):
    text = """
        define robot position ( eye() )
        define eye ranger ( mass 2 )
        define unused model ( size [1 2 name )
        define Ranger ranger ( mass 3 )
        robot( ranger() Ranger() )
    """
    [robot] = parsed(tmp_path, text).children
    assert [(part.kind, part.number("mass", 0)) for part in robot.children] == [
        ("ranger", 2),
        ("ranger", 0),
        ("ranger", 3),
    ]


@pytest.mark.parametrize(("text", "value"), [("1.2.3", 1.2), ("-", 0), ('"2 m"', 2), ("[4 5]", 4)])
def test_a_garbled_number_is_read_as_upstream_does_with_a_warning(tmp_path, caplog, text, value):
    assert parsed(tmp_path, f"\nx {text}").number("x") == value
    assert "main.inc:2: x needs" in caplog.text


def test_a_missing_include_is_looked_for_on_stagepath(tmp_path, monkeypatch):
    (tmp_path / "stage").mkdir()
    monkeypatch.setenv("STAGEPATH", f"/nowhere:{tmp_path / 'stage'}")
    top = parsed(tmp_path, 'include "/usr/share/stage/a.inc"', **{"stage/a": "x 7"})
    assert top.number("x") == 7


def test_includes_are_relative_to_the_main_file(tmp_path):
    (tmp_path / "parts").mkdir()
    top = parsed(tmp_path, 'include "parts/a.inc"', **{"parts/a": 'include "b.inc"', "b": "x 7"})
    assert top.number("x") == 7


def test_units_apply_to_lengths_and_angles(tmp_path):
    top = parsed(tmp_path, 'unit_length "cm" unit_angle "radians" pose [150 2 3]')
    assert top.numbers("pose", "lan") == [1.5, 2, 3]
    assert parsed(tmp_path, "turn 90").number("turn", unit="a") == math.pi / 2


@pytest.mark.parametrize(
    "text", ["SIZE [0.5 2 1.25]", "size [0.5, 2, 1.25]", "size [0,5 2 1,25]", "size [0,5; 2; 1,25]"]
)
def test_other_case_and_separators_read_the_same(tmp_path, text):
    assert parsed(tmp_path, text).numbers("size", "lll") == [0.5, 2, 1.25]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252", "utf-32"])
def test_other_encodings_read_the_same(tmp_path, encoding):
    (tmp_path / "a.cfg").write_bytes('# é\r\n\r\nname "café"\r\n'.encode(encoding))
    top = parse(tmp_path / "a.cfg")
    assert (top.text("name"), top.place_of("name").line) == ("café", 3)


BOMB = "define a0 model()\n" + "".join(
    f"define a{n + 1} model( {f'a{n}() ' * 9})\n" for n in range(20)
)
CHAIN = "define a0 model()\n" + "".join(f"define a{n + 1} model( a{n}() )\n" for n in range(99))


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ('\nname "open', r"main.inc:2: this string is never closed"),
        ("\n\nmodel( size [1 2]", r"main.inc:3: this model is never closed"),
        ("size [1 2\nx 3", r"main.inc:1: expected '\]'"),
        ("x 1 )", r"main.inc:1: expected a key"),
        ("name r0\nx 1", r"main.inc:1: name has no value"),
        ("x 1 $", r"main.inc:1: cannot read '\$'"),
        ("define a model( x 1", r"main.inc:1: this a is never closed"),
        ("#VRML_SIM R2020a utf8", r"main.inc: is a Webots world"),
        ("size [1,2]", r"main.inc:1: a comma in size"),
        ('\ninclude "gone.inc"', r"main.inc:2: .*gone.inc: cannot be read"),
        ('include "main.inc"', r"main.inc:1: .* includes itself"),
        ("model(" * 5000, r"nested deeper than 32"),
        (CHAIN + "a99()", r"nested deeper than 32"),
        (BOMB + "a20()", r"past the limit"),
        ("#" * 5_000_000, r"larger than the limit of 4 MB"),
    ],
    ids=lambda value: value[:20],
)
def test_mistakes_name_the_file_line_and_cause(tmp_path, text, complaint):
    with pytest.raises(InputError, match=complaint):
        parsed(tmp_path, text)


def test_addresses_are_split_from_the_right(tmp_path):
    text = 'driver( name "x" provides ["laser:0" "7000:map:1" "odometry:::position2d:2"] )'
    (tmp_path / "a.cfg").write_text(text)
    assert read_cfg(tmp_path / "a.cfg")[0].provides == [
        Link("", "", DeviceName(None, "laser", 0)),
        Link("", "", DeviceName(7000, "map", 1)),
        Link("odometry", "", DeviceName(None, "position2d", 2)),
    ]
