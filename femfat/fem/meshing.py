"""Outline → Mesh. The one owner of gmsh, whose state is global."""

import math
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from femfat.arrays import IntArray
from femfat.errors import MissingLibrary
from femfat.fem.mesh import Mesh, chain_of
from femfat.fem.model import XY, Edge, Model, PinnedPlate

_LINE3, _TRIANGLE6 = 8, 9
_LOCK = threading.Lock()
_OPTIONS = {
    "General.Terminal": 0,
    "General.NumThreads": 1,
    "Mesh.Algorithm": 6,
    "Mesh.ElementOrder": 2,
    "Mesh.SecondOrderLinear": 0,
    "Mesh.HighOrderOptimize": 0,
    "Mesh.RecombineAll": 0,
    "Mesh.SubdivisionAlgorithm": 0,
    "Mesh.MeshSizeFactor": 1,
    "Mesh.MeshSizeMin": 0,
    "Mesh.MeshSizeMax": 1e22,
    "Mesh.MeshSizeFromPoints": 0,
    "Mesh.MeshSizeFromCurvature": 0,
    "Mesh.MeshSizeExtendFromBoundary": 0,
    "Mesh.MinimumCurveNodes": 3,
    "Mesh.LcIntegrationPrecision": 1e-5,
    "Mesh.RandomFactor": 1e-11,
    "Mesh.RandomSeed": 1,
}


@dataclass(frozen=True)
class Spot:
    """A disc in which the elements are no larger than ``size``."""

    centre: XY
    size: float
    radius: float


def make_mesh(model: Model, fineness: float = 1.0, spots: Sequence[Spot] = ()) -> Mesh:
    """Mesh the model, with the sizes along its edges divided by ``fineness``.

    Sizes grow with the distance from those edges and from the spots. That growth and the largest size
    shrink too, by the root of ``fineness``, so that a series of meshes also shows the far field's error.
    """
    # OpenCASCADE's tolerances are absolute, so every model is drawn at the same size.
    scale = 100 / model.size
    growth = 0.45 / math.sqrt(fineness)
    with _session() as gmsh:
        curves, body, pin = _draw(gmsh, model, scale)
        sizes = [f"{100 / math.sqrt(fineness):.15f}"]
        sizes += [
            f"{edge.size * scale / fineness:.15f} + {growth:.15f} * {_distance(edge, scale)}"
            for edge in model.edges
            if edge.size
        ]
        sizes += [
            f"{spot.size * scale:.15f} + {growth:.15f} * "
            f"Max(0, {_distance_to(spot.centre, scale)} - {spot.radius * scale:.15f})"
            for spot in spots
        ]
        _set_sizes(gmsh.model.mesh.field, sizes)
        gmsh.model.mesh.generate(2)
        return _collect(gmsh, model, curves, body, pin, scale)


@contextmanager
def _session() -> Iterator[Any]:
    """A fresh gmsh model. A session that the caller's own script has open is left as it was."""
    try:
        import gmsh
    except OSError as error:
        raise MissingLibrary(
            f"gmsh cannot load a system library ({error}). On Debian or Ubuntu: apt-get install "
            "libglu1-mesa libgl1 libxcursor1 libxft2 libxinerama1 libgomp1"
        ) from None
    with _LOCK:
        borrowed = gmsh.isInitialized()
        if not borrowed:
            gmsh.initialize(readConfigFiles=False, interruptible=False)
        current = gmsh.model.getCurrent()
        before = {name: gmsh.option.getNumber(name) for name in _OPTIONS}
        try:
            for name, value in _OPTIONS.items():
                gmsh.option.setNumber(name, value)
            gmsh.model.add("femfat")
            yield gmsh
        finally:
            if borrowed:
                gmsh.model.remove()
                gmsh.model.setCurrent(current)
                for name, value in before.items():
                    gmsh.option.setNumber(name, value)
            else:
                gmsh.finalize()


def _draw(gmsh: Any, model: Model, scale: float) -> tuple[list[int], int, int | None]:
    """The tags of the model's edges, of its body, and of its pin."""
    occ = gmsh.model.occ
    tags: dict[XY, int] = {}

    def point(xy: XY) -> int:
        if xy not in tags:
            tags[xy] = occ.addPoint(xy[0] * scale, xy[1] * scale, 0)
        return tags[xy]

    curves = [
        occ.addCircleArc(point(edge.start), point(edge.centre), point(edge.end))
        if edge.centre
        else occ.addLine(point(edge.start), point(edge.end))
        for edge in model.edges
    ]
    outer, bore = curves[: len(model.outline)], curves[len(model.outline) :]
    body = occ.addPlaneSurface([occ.addCurveLoop(loop) for loop in (outer, bore) if loop])
    has_pin = isinstance(model, PinnedPlate) and model.pin == "elastic"
    pin = occ.addPlaneSurface([occ.addCurveLoop(bore)]) if has_pin else None
    occ.synchronize()
    return curves, body, pin


def _distance_to(xy: XY, scale: float) -> str:
    return f"Sqrt((x - ({xy[0] * scale:.15f}))^2 + (y - ({xy[1] * scale:.15f}))^2)"


def _distance(edge: Edge, scale: float) -> str:
    """A formula for the distance from an edge: exact on it, and within a factor of √2 further out."""
    if edge.centre:
        radius = math.dist(edge.start, edge.centre)
        middle = np.add(edge.start, edge.end) / 2 - edge.centre
        middle = edge.centre + middle * radius / np.linalg.norm(middle)
        across = f"Fabs({_distance_to(edge.centre, scale)} - {radius * scale:.15f})"
    else:
        middle = np.add(edge.start, edge.end) / 2
        dx, dy = np.subtract(edge.end, edge.start) / math.dist(edge.start, edge.end)
        x, y = middle * scale
        across = f"Fabs((x - ({x:.15f})) * ({dy:.15f}) - (y - ({y:.15f})) * ({dx:.15f}))"
    beyond = f"{_distance_to((middle[0], middle[1]), scale)} - {math.dist(middle, edge.start) * scale:.15f}"
    return f"Max({across}, {beyond})"


def _set_sizes(field: Any, formulas: list[str]) -> None:
    tags = [field.add("MathEval") for _ in formulas]
    for tag, formula in zip(tags, formulas, strict=True):
        field.setString(tag, "F", formula)
    smallest = field.add("Min")
    field.setNumbers(smallest, "FieldsList", tags)
    field.setAsBackgroundMesh(smallest)


def _collect(gmsh: Any, model: Model, curves: list[int], body: int, pin: int | None, scale: float) -> Mesh:
    def elements(kind: int, tag: int, width: int) -> IntArray:
        return gmsh.model.mesh.getElementsByType(kind, tag)[1].astype(np.int64).reshape(-1, width)

    triangles = elements(_TRIANGLE6, body, 6)
    pin_triangles = triangles[:0] if pin is None else elements(_TRIANGLE6, pin, 6)
    tags, coordinates, _ = gmsh.model.mesh.getNodes()
    place = np.zeros((int(tags.max()) + 1, 2))
    place[tags] = coordinates.reshape(-1, 3)[:, :2] / scale
    used = np.unique(np.vstack([triangles, pin_triangles]))  # the centres of arcs are nodes of no triangle

    chains = []
    for edge, curve in zip(model.edges, curves, strict=True):
        chain = chain_of(elements(_LINE3, curve, 3))
        forward = math.dist(place[chain[0]], edge.start) < math.dist(place[chain[-1]], edge.start)
        chains.append(np.searchsorted(used, chain if forward else chain[::-1]))
    return Mesh(place[used], np.searchsorted(used, triangles), np.searchsorted(used, pin_triangles), tuple(chains))
