"""gmsh's mesh files."""

import re
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from femfat.arrays import IntArray
from femfat.errors import FemfatError, at
from femfat.fem.kernel import errors_of_opening, session
from femfat.fem.own.cells import Cells
from femfat.files import decode, read_bytes


def read_msh(path: Path) -> Cells:
    content = read_bytes(path).removeprefix(b"\xef\xbb\xbf")
    with at(path):
        if re.match(rb"\$MeshFormat\s+\S+\s+0\s", content):
            content = decode(content).encode()
        # gmsh goes by the first line, and runs as a script whatever it does not know.
        if not content.startswith(b"$MeshFormat") or b"$EndElements" not in content:
            raise FemfatError("this is not a mesh of gmsh's, or it is cut short. Save it again, in format 2 or 4.")
        with session() as gmsh, TemporaryDirectory(prefix="femfat") as folder:
            Path(folder, "shape.msh").write_bytes(content)
            if errors := errors_of_opening(gmsh, Path(folder, "shape.msh")):
                raise FemfatError(f"the mesh is damaged ({errors[0].replace(folder, '')}). Save it again.")
            try:
                return _cells(gmsh.model)
            except UnicodeDecodeError:
                raise FemfatError("a physical name is not in UTF-8. Save the mesh as text, or rename it.") from None


def _cells(model: Any) -> Cells:
    mesh = model.mesh
    tags, coordinates, _ = mesh.getNodes()
    order = np.argsort(tags)
    dimension = max((dim for dim in range(4) if len(mesh.getElementTypes(dim))), default=0)
    cells = Cells(dimension, coordinates.reshape(-1, 3)[order])

    def rows(nodes: IntArray, width: int) -> IntArray:
        return np.searchsorted(tags[order], nodes).reshape(-1, width)

    def corners(dim: int, tag: int) -> list[IntArray]:
        kinds, _, nodes = mesh.getElements(dim, tag)
        shapes = [mesh.getElementProperties(kind) for kind in kinds]
        return [rows(each, shape[3])[:, : shape[5]] for each, shape in zip(nodes, shapes, strict=True)]

    if dimension < 2:
        return cells
    cells.blocks = corners(dimension, -1)
    for kind in mesh.getElementTypes(dimension):
        if (degree := mesh.getElementProperties(kind)[2]) > 2:
            raise FemfatError(f"it has elements of order {degree}. Save it with Mesh.ElementOrder = 2.")
        if degree == 2:
            cells.middles.append(rows(mesh.getElementEdgeNodes(kind), 3))
    cells.entities = {tag: corners(dim, tag) for dim, tag in model.getEntities(dimension - 1)}
    for group in model.getPhysicalGroups(dimension - 1):
        name = model.getPhysicalName(*group) or f"physical {group[1]}"
        cells.patches[name] = [
            each for tag in model.getEntitiesForPhysicalGroup(*group) for each in cells.entities[abs(tag)]
        ]
    return cells
