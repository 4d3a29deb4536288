"""A .geo or STEP file, which gmsh meshes anew each time."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from femfat.arrays import FloatArray, IntArray
from femfat.batch.process import apart
from femfat.errors import FemfatError, at
from femfat.fem.kernel import STEP_UNIT, Board, Spot, errors_of_opening, session
from femfat.fem.meshing import SOLID_GROWTH
from femfat.fem.own.geo import Program, read_program
from femfat.fem.own.grid import Grid, rows_in
from femfat.fem.own.model import STEP_FILES, Source
from femfat.fem.own.shape import Shape, dimension_for
from femfat.files import read_bytes

#: OpenCASCADE's names of the units that it can turn a STEP file into, by their size in mm.
_OCC_UNITS = {1.0: "MM", 10.0: "CM", 1000.0: "M", 25.4: "INCH", 304.8: "FT", 0.001: "UM"}
#: The fewest elements that a full turn of any curved face gets, by dimension.
_PER_TURN = {2: 24, 3: 10}
_MEND = "Mend any sliver, gap or overlap in the shape, or give a smaller element_size."
_CELLS = {1: "line", 2: "triangle", 3: "tetrahedron"}


class _Sheet(Board):
    """A board with the user's drawing on it, in its own unit."""

    def __init__(self, gmsh: Any, size: float, unit: float) -> None:
        super().__init__(gmsh, size)
        self.scale, self.largest = 1 / unit, size / unit

    def _marks(self, places: Sequence[FloatArray]) -> list[list[int]]:
        """Apart from either of gmsh's kernels, which would bring back the file's own wishes for its mesh."""
        model = self.gmsh.model
        tags = iter(range(max(tag for _, tag in model.getEntities(0)) + 1, 2**31))
        marks = [[model.addDiscreteEntity(0, next(tags)) for _ in each] for each in places]
        for tag, point in zip(
            (tag for each in marks for tag in each), np.vstack([np.empty((0, 3)), *places]), strict=True
        ):
            model.setCoordinates(tag, *point)
        return marks


class Drawing(Shape):
    """A face's number is gmsh's."""

    tangent = math.radians(5)

    def __init__(self, source: Source) -> None:
        self._source = source
        self._program = None if source.file.suffix.lower() in STEP_FILES else read_program(source.file)
        with self._opened() as (gmsh, bodies), at(source.file):
            boxes = np.array([gmsh.model.getBoundingBox(*body) for body in bodies]).reshape(-1, 3)
            span, dimension = float(np.linalg.norm(np.ptp(boxes, axis=0))) * source.unit, bodies[0][0]
            whole = max(dim for dim, _ in gmsh.model.getEntities())
            self.names = {
                gmsh.model.getPhysicalName(*group) or f"physical {group[1]}": np.abs(
                    gmsh.model.getEntitiesForPhysicalGroup(*group)
                ).astype(np.int64)
                for group in gmsh.model.getPhysicalGroups(whole - 1)
            }
        self._dimension = dimension
        self.survey = self._mesh(span / (12 if dimension == 3 else 30), 1, SOLID_GROWTH, ())
        with at(source.file):
            self.survey.check_one_body()

    def mesh(self, size: float, fineness: float, growth: float, spots: Sequence[Spot]) -> Grid:
        placed = [Spot(self.survey.frame.in_file(spot.centres), spot.size, spot.radius) for spot in spots]
        work = partial(self._mesh, size, fineness, growth, placed)
        if self._dimension == 2:
            return work()
        # Netgen's optimiser halves the scatter of a peak, but crashes on some shapes.
        if grid := apart(partial(work, optimised=True)) or apart(work):
            return grid
        raise FemfatError(f"{self._source.file}: gmsh crashes on it. {_MEND}")

    def _mesh(
        self, size: float, fineness: float, growth: float, spots: Sequence[Spot], optimised: bool = False
    ) -> Grid:
        """Coarse facets on the two sides of a thin, curved wall can cross. Finer ones get another try."""
        for finer in (1, 2, 4):
            with self._opened() as (gmsh, bodies), at(self._source.file):
                smallest = min([size / 300, *(spot.size / 2 for spot in spots)]) / self._source.unit
                _set_options(gmsh, bodies, finer * _PER_TURN[self._dimension], smallest)
                gmsh.option.setNumber("Mesh.OptimizeNetgen", int(optimised and finer == 1))
                board = _Sheet(gmsh, size / math.sqrt(finer), self._source.unit)
                try:
                    places = board.generate(self._dimension, (), fineness, growth, spots)
                except Exception as error:  # gmsh raises nothing finer
                    cause = str(error)
                    continue
                blocks = [board.elements(_CELLS[self._dimension], tag) for _, tag in bodies]
                if all(map(len, blocks)):
                    return self._grid(board, bodies, places, np.vstack(blocks))
                cause = "a body gets no elements"
        raise FemfatError(f"{self._source.file}: gmsh cannot mesh it ({cause}). {_MEND}")

    def _grid(self, board: Board, bodies: list[tuple[int, int]], places: FloatArray, elements: IntArray) -> Grid:
        grid, tags = Grid.of(places, elements, self._source)
        model, corners = board.gmsh.model, self._dimension
        faces = sorted({abs(tag) for _, tag in model.getBoundary(bodies, combined=False, oriented=False)})
        blocks = [board.elements(_CELLS[corners - 1], tag)[:, :corners] for tag in faces]
        if self._is_cut(board.gmsh):
            faces = _faces_cut(board.gmsh, faces)
        numbers = np.repeat(faces, list(map(len, blocks)))
        return grid.with_faces(numbers[rows_in(np.vstack(blocks), tags[grid.facets[:, :corners]])])

    def _is_cut(self, gmsh: Any) -> bool:
        return self._source.axis is not None and bool(gmsh.model.getEntities(3))

    @contextmanager
    def _opened(self) -> Iterator[tuple[Any, list[tuple[int, int]]]]:
        """gmsh with the shape in it, and the entities to mesh."""
        source = self._source
        with session() as gmsh, TemporaryDirectory(prefix="femfat") as folder:
            if self._program:
                _run(gmsh, self._program, source, Path(folder))
            else:
                _read_step(gmsh, source.file, Path(folder))
            with at(source.file):
                model = gmsh.model
                highest = max((dim for dim, _ in model.getEntities()), default=0)
                groups = model.getPhysicalGroups(highest)
                named = sorted({abs(int(tag)) for group in groups for tag in model.getEntitiesForPhysicalGroup(*group)})
                bodies = [(highest, tag) for tag in named] or model.getEntities(highest)
                if self._is_cut(gmsh):
                    bodies = _section(gmsh, bodies, source.axis or 0)
                else:
                    dimension_for(source, highest)
            model.mesh.removeConstraints()
            for tag in model.mesh.field.list():
                model.mesh.field.remove(tag)
            yield gmsh, bodies


def _set_options(gmsh: Any, bodies: list[tuple[int, int]], per_turn: int, smallest: float) -> None:
    """In gmsh's own kernel, curvature is too noisy to size a mesh by, so there the faces follow their edges."""
    options = {"MeshSizeMin": smallest, "LcIntegrationPrecision": 1e-3}
    if set(bodies) <= set(gmsh.model.occ.getEntities()):
        options |= {"MeshSizeFromCurvature": per_turn}
    else:
        options |= {
            "MinimumCircleNodes": per_turn + 1,
            "MinimumCurveNodes": per_turn // 2,
            "MeshSizeExtendFromBoundary": -2,
        }
    for name, value in options.items():
        gmsh.option.setNumber(f"Mesh.{name}", value)


def _read_step(gmsh: Any, file: Path, folder: Path) -> None:
    content = read_bytes(file).removeprefix(b"\xef\xbb\xbf")
    with at(file):
        if b"ISO-10303-21" not in content[:1000] or b"END-ISO-10303-21" not in content:
            raise FemfatError("this is not a STEP file, or it is cut short. Export it again.")
        if b"LENGTH_UNIT" not in content:
            raise FemfatError("it names no unit of length. Export it again, as AP203, AP214 or AP242.")
        (folder / "shape.step").write_bytes(content)
        gmsh.option.setString(STEP_UNIT, "MM")
        if errors_of_opening(gmsh, folder / "shape.step"):
            raise FemfatError("the STEP file is damaged. Export it again.")


def _run(gmsh: Any, program: Program, source: Source, folder: Path) -> None:
    with at(source.file):
        (folder / "shape.geo").write_text(program.text(source.parameters), encoding="utf-8", newline="\n")
        unit = next((name for size, name in _OCC_UNITS.items() if math.isclose(size, source.unit)), None)
        if program.copies and not unit:
            raise FemfatError("a shape cannot be read into this length_unit. Draw in mm, cm, m, in or ft.")
    for name, file in program.copies.items():
        (folder / name).write_bytes(read_bytes(file))
    gmsh.option.setString(STEP_UNIT, unit or "MM")
    gmsh.parser.clear()
    gmsh.onelab.clear()
    if errors := errors_of_opening(gmsh, folder / "shape.geo"):
        lines = [int(line) for each in errors for line in re.findall(r"', line (\d+)", each)]
        place = program.places[min(lines[0], len(program.places)) - 1] if lines else source.file
        cause = re.sub(r"^'.*', line \d+\s*:\s*", "", errors[0]).rstrip(".")
        raise FemfatError(f"{place}: {cause}. Correct the file{', or its parameters' * bool(source.parameters)}.")
    for name, value in source.parameters.items():
        if (found := list(gmsh.parser.getNumber(name))) != [value]:
            raise FemfatError(
                f"{source.file}: it goes on to set {name} to {', '.join(f'{each:g}' for each in found) or 'nothing'}, "
                f"so the parameter of that name would not hold. Set {name} once in the file."
            )


def _section(gmsh: Any, solids: list[tuple[int, int]], axis: int) -> list[tuple[int, int]]:
    """The meridian section of a body of revolution. By Pappus' rule, it must give the body's volume back."""
    occ, radial, name = gmsh.model.occ, int(axis == 0), "xyz"[axis]
    if not set(solids) <= set(occ.getEntities(3)):
        raise FemfatError(
            'a solid can be cut to its section only after SetFactory("OpenCASCADE"). Or draw the section.'
        )
    reach = 2 * np.abs(gmsh.model.getBoundingBox(-1, -1)).max()
    corners = [
        occ.addPoint(*reach * np.array(each) @ np.eye(3)[[radial, axis]]) for each in ((0, -1), (1, -1), (1, 1), (0, 1))
    ]
    sheet = occ.addPlaneSurface([occ.addCurveLoop([occ.addLine(corners[k - 1], corners[k]) for k in range(4)])])
    volume = sum(occ.getMass(*solid) for solid in solids)
    pieces = [each for each in occ.intersect([(2, sheet)], occ.copy(solids))[0] if each[0] == 2]
    swept = sum(2 * math.pi * occ.getCenterOfMass(*each)[radial] * occ.getMass(*each) for each in pieces)
    if abs(swept / volume - 1) > 1e-5:
        raise FemfatError(
            f"it is no body of revolution about the {name} axis: its section, turned, has {swept / volume:.5g} times "
            "its volume. Correct axis, or leave model and axis out."
        )
    occ.synchronize()
    gmsh.option.setNumber("Mesh.MeshOnlyVisible", 1)
    gmsh.model.setVisibility(gmsh.model.getEntities(), 0)
    gmsh.model.setVisibility(pieces, 1, recursive=True)
    return pieces


def _faces_cut(gmsh: Any, edges: list[int]) -> list[int]:
    """For each edge of a section, the face of the solid that it lies in; zero for the axis."""
    model, numbers = gmsh.model, []
    faces = sorted({abs(tag) for _, tag in model.getBoundary(model.getEntities(3), combined=False, oriented=False)})
    slack = 1e-6 * np.abs(model.getBoundingBox(-1, -1)).max()
    for edge in edges:
        middle = model.occ.addPoint(*model.getValue(1, edge, np.mean(model.getParametrizationBounds(1, edge), axis=0)))
        numbers.append(next((face for face in faces if model.occ.getDistance(0, middle, 2, face)[0] < slack), 0))
    return numbers
