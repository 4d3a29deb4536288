"""Shapes for the tests of the user's own geometry, and gmsh used plainly to save them in other formats."""

import math
from contextlib import contextmanager

import gmsh

import femfat
from femfat.parts.part import Setting
from femfat.progress import silent
from femfat.study.factors import solve_with_kt

STRIP = """SetFactory("OpenCASCADE");
w = 100; d = 20; // the hole
DefineConstant[ long = {5 * w, Name "Length"} ];
Rectangle(1) = {-long/2, -w/2, 0, long, w};
Disk(2) = {0, 0, 0, d/2};
BooleanDifference{ Surface{1}; Delete; }{ Surface{2}; Delete; }
Physical Curve("Left end") = Curve In BoundingBox{-0.51*long, -w, -w, -0.49*long, w, w};
Physical Curve("right") = Curve In BoundingBox{0.49*long, -w, -w, 0.51*long, w, w};
Physical Surface("strip") = {1};
"""
PULLED = {
    "model": "plane",
    "thickness": 10,
    "supports": [{"on": "Left end"}],
    "cases": {"F": {"kind": "force", "on": "right", "direction": "x"}},
}
LUG = """SetFactory("OpenCASCADE");
t = 0;
Rectangle(1) = {-960, -120, 0, 960, 240}; Disk(2) = {0, 0, 0, 120}; Disk(3) = {0, 0, 0, 60};
BooleanUnion(4) = { Surface{1}; Delete; }{ Surface{2}; Delete; };
BooleanDifference(5) = { Surface{4}; Delete; }{ Surface{3}; Delete; };
If (t > 0) Extrude {0, 0, t} { Surface{5}; } EndIf
"""
ANGLE = """r = 0;
Point(1) = {0, 0, 0}; Point(2) = {100, 0, 0}; Point(3) = {100, 30, 0};
Point(5) = {30, 100, 0}; Point(6) = {0, 100, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(5) = {5, 6}; Line(6) = {6, 1};
If (r > 0)
  Point(4) = {30 + r, 30, 0}; Point(7) = {30 + r, 30 + r, 0}; Point(8) = {30, 30 + r, 0};
  Line(3) = {3, 4}; Circle(7) = {4, 7, 8}; Line(4) = {8, 5}; Curve Loop(1) = {1, 2, 3, 7, 4, 5, 6};
Else
  Point(4) = {30, 30, 0}; Line(3) = {3, 4}; Line(4) = {4, 5}; Curve Loop(1) = {1:6};
EndIf
Plane Surface(1) = {1};
"""
BENT = {
    "model": "plane",
    "thickness": 10,
    "supports": [{"on": {"y": 100}}],
    "cases": {"F": {"kind": "force", "on": {"x": 100}, "direction": "-y"}},
}


def solved(file, **keys):
    """All that solving tells, and the Kt values."""
    return solve_with_kt(femfat.Geometry(file=file, **keys), Setting(), silent)


@contextmanager
def plain_gmsh():
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    gmsh.option.setNumber("General.Terminal", 0)
    try:
        yield gmsh
    finally:
        gmsh.finalize()


def saved(geo, name, dimension=0, **options):
    """The shape of a .geo file under another name: meshed in this dimension, or as it is."""
    with plain_gmsh():
        gmsh.parser.clear()
        gmsh.open(str(geo))
        for key, value in options.items():
            gmsh.option.setNumber(f"Mesh.{key}", value)
        if dimension:
            gmsh.model.mesh.generate(dimension)
        gmsh.write(str(geo.with_name(name)))
    return geo.with_name(name)


def turn_shaft(shaft):
    """Draw a built-in shaft as a solid. Returns the heights of its two ends."""
    outline, occ = shaft.fe_model(Setting()).outline, gmsh.model.occ
    points = {xy: occ.addPoint(xy[0], 0, xy[1]) for edge in outline for xy in (edge.start, edge.centre) if xy}
    curves = [
        occ.addCircleArc(points[each.start], points[each.centre], points[each.end])
        if each.centre
        else occ.addLine(points[each.start], points[each.end])
        for each in outline
    ]
    section = [(2, occ.addPlaneSurface([occ.addCurveLoop(curves)]))]
    occ.revolve(section, 0, 0, 0, 0, 0, 1, 2 * math.pi)
    occ.remove(section, recursive=True)
    occ.synchronize()
    heights = [edge.start[1] for edge in outline]
    return min(heights), max(heights)
