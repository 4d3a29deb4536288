"""The user's file, as something that gives meshes."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from femfat.arrays import IntArray
from femfat.errors import FemfatError
from femfat.fem.kernel import Spot
from femfat.fem.own.grid import Grid
from femfat.fem.own.model import Source
from femfat.fem.own.primitives import Cylinder, Plane, fit_face


class Shape(ABC):
    """``survey`` is a mesh that shows the geometry, and ``names`` has the faces of each physical name. A face keeps its
    number on every mesh."""

    survey: Grid
    names: dict[str, IntArray]
    #: Two faces that turn by less than this (rad) are taken to be tangent.
    tangent: float

    @abstractmethod
    def mesh(self, size: float, fineness: float, growth: float, spots: Sequence[Spot]) -> Grid:
        """As ``Board.generate`` sizes it. The spots are in the mesh's own coordinates."""

    @cached_property
    def forms(self) -> dict[int, Plane | Cylinder | None]:
        """What each face is, by its number."""
        grid = self.survey
        return {
            number: fit_face(grid, grid.faces == number) for number in np.unique(grid.faces[~grid.on_axis]).tolist()
        }

    @property
    def wall(self) -> float:
        """The usual thickness of the metal: that of a plate, or the radius of a long bar."""
        grid = self.survey
        return 2 * grid.volume / float(grid.areas[~grid.on_axis].sum()) / (2 if grid.on_axis.any() else 1)


def dimension_for(source: Source, highest: int) -> int:
    """That of the model, where the file's own highest is this."""
    if highest < 2:
        raise FemfatError("it has no solid and no surface. Close the shape, so that it has a volume or an area.")
    if highest == 2 and source.model == "solid":
        raise FemfatError(
            'it has surfaces, but no solid. Export it as a closed solid; or for a section, give model = "plane" or '
            '"axisymmetric".'
        )
    if highest == 3 and source.model in ("plane", "axisymmetric"):
        raise FemfatError(f'it is a solid, and model = "{source.model}" needs a section. Draw one, or leave model out.')
    return highest
