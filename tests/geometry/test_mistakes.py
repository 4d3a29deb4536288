"""What a user can get wrong in a part of their own geometry."""

import pytest

import femfat
from tests.shapes import PULLED, STRIP, solved

OCC = 'SetFactory("OpenCASCADE");\n'
BLOCK = OCC + (
    "Box(1) = {0, 0, 0, 100, 40, 20}; Cylinder(2) = {25, 20, -1, 0, 0, 22, 5}; Cylinder(3) = {75, 20, -1, 0, 0, 22, 5};"
    "BooleanDifference{ Volume{1}; Delete; }{ Volume{2, 3}; Delete; }"
)
BAR = OCC + "Rectangle(1) = {0, 0, 0, 20, 100};"


def case(kind="force", on="right", direction="x", **more):
    return {"cases": {"F": {"kind": kind, "on": on, "direction": direction, **more}}}


def solid(**keys):
    return {"model": "solid", "thickness": None, "supports": {"on": {"x": 0}}} | case(on={"x": 100}) | keys


def turned(**keys):
    return solid(model="axisymmetric", axis="y", supports={"on": {"y": 0}}) | case(on={"y": 100}) | keys


HOLE = {"diameter": 10, "near": [75, 20, 10]}


@pytest.mark.parametrize(
    ("shape", "keys", "words"),
    [
        (STRIP, {"supports": []}, "free to move: under cases.F.* slide along x. Add a support"),
        (STRIP, {"supports": {"on": "Left end", "holds": "x"}} | case(direction="-y"), "slide along y"),
        (STRIP, {"supports": {"on": {"diameter": 20}, "holds": "normal"}} | case(direction="y"), "turn about z"),
        (BLOCK, solid(supports={"on": HOLE, "holds": "normal"}) | case(on={"x": 0}, direction="z"), "slide along z"),
        (BLOCK, solid(supports=[]) | case("moment", {"x": 0}, "x"), "turn about x"),
        (BAR, turned(supports={"on": {"y": 0}, "holds": "normal"}), "slide along x"),
        (BAR, turned(supports={"on": {"y": 0}, "holds": "y"}) | case("moment", {"y": 100}, "y"), "turn about y"),
        (STRIP, case(on="rigth"), "cases.F: the file has no faces named 'rigth'. Did you mean 'right'"),
        (STRIP, case(on={"x": 240}), "no plane at x = 240 mm, so no face is picked. There is a plane at x = -250, 250"),
        (STRIP, case(on={"diameter": 10}), "no cylinder of diameter 10 mm.* diameter 20 mm"),
        (STRIP, case(on=99), "no face 99"),
        (STRIP, case(on=[]), "empty"),
        (STRIP, case(on={"near": [0, 400]}), "no face is near"),
        (STRIP, case(on={"near": [250, 50]}), "about as near"),
        (STRIP, case(on={"x": 1, "y": 2}), "give one of x, y, z and diameter"),
        (STRIP, case(on="Left end"), "is a support"),
        (STRIP, case(direction="z"), "in its plane"),
        (STRIP, case("moment"), "about its normal"),
        (STRIP, case("pin"), "needs one cylinder"),
        (STRIP, case("pressure"), "has no direction"),
        (STRIP, case(direction=None), "needs a direction"),
        (STRIP, {"cases": {"F": [case()["cases"]["F"], case(direction="-x")["cases"]["F"]]}}, "strains nothing"),
        (STRIP, {"cases": {"F": [case()["cases"]["F"], case("moment")["cases"]["F"]]}}, "mixes"),
        (STRIP, {"nominal": {"F": 500}}, 'like "1200 mm\\^2"'),
        (STRIP, {"parameters": {"d": "3 kN"}}, "parameters.d"),
        (STRIP, {"element_size": 0.005}, "larger element_size"),
        (STRIP, case(on={"diameter": 20, "near": [5000, 0]}), "no face is near"),
        (BAR, turned(axis="x"), "planes of x only"),
        (STRIP, {"margin": 900}, "smaller margin"),
        (STRIP, {"thickness": None}, "needs its thickness"),
        (STRIP, solid(), "surfaces, but no solid"),
        (STRIP, turned(), "crosses the y axis"),
        (BAR, turned(axis="z"), "does not hold the z axis"),
        (BAR, turned() | case("bearing", {"diameter": 40}), "one side only"),
        (BLOCK, {}, "it is a solid"),
        (BLOCK, turned(), "no body of revolution about the y axis"),
        (BLOCK, solid() | case("pin", {"diameter": 10}), "needs one cylinder"),
        (BLOCK, solid() | case("bearing", HOLE, "z"), "only across its axis"),
        (BLOCK, solid(cases={name: case("pin", HOLE)["cases"]["F"] for name in "FG"}), "do not add"),
        (BLOCK + "Box(9) = {100, 0, 0, 9, 9, 9};", solid(), "2 bodies that are not joined"),
        (OCC + "Sphere(1) = {0, 0, 0, 9}; Delete { Volume{1}; }", solid(), "surfaces, but no solid"),
    ],
)
def test_a_mistake_is_one_clear_error(write, shape, keys, words):
    with pytest.raises(femfat.FemfatError, match=words):
        solved(write("shape.geo", shape), **PULLED | keys)


@pytest.mark.parametrize(
    ("name", "text", "keys", "words"),
    [
        ("a.stl", "solid", {}, r"\.geo, \.step"),
        ("a.step", "hello", {}, "not a STEP file"),
        ("a.step", "ISO-10303-21;\nLENGTH_UNIT\nEND-ISO-10303-21;", {}, "damaged"),
        ("a.step", "ISO-10303-21;\nEND-ISO-10303-21;", {}, "no unit"),
        ("a.step", "", {"length_unit": "m"}, "names its own unit"),
        ("a.msh", "", {"parameters": {"a": 1}}, "those of a .geo file"),
    ],
)
def test_a_file_that_is_no_shape(write, capfd, name, text, keys, words):
    with pytest.raises(femfat.FemfatError, match=words):
        solved(write(name, text), **PULLED | keys)
    assert capfd.readouterr().out == ""


def test_a_shape_drawn_in_metres_is_doubted(cli, write, tmp_path):
    told = cli("faces", write("strip.geo", STRIP), "w=0.1", "d=0.02", "--json", "--out", tmp_path / "a.png").json
    assert [warning["code"] for warning in told["warnings"]] == ["tiny-part"]
