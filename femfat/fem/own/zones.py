"""Which points of the user's shape are assessed: not those that a support or a load shapes."""

import numpy as np
from scipy.spatial import KDTree

from femfat.arrays import FloatArray, IntArray
from femfat.fem.own.primitives import Cylinder, Plane, in_space
from femfat.fem.own.setup import Setup
from femfat.stressmap import Surface


class Zones:
    """A support or a load upsets the stress most at the rim of its faces, so the margin is measured from there. It is
    half of the usual wall, or of the faces' own width if that is less. A plane of symmetry has none."""

    def __init__(self, setup: Setup) -> None:
        self._setup, grid = setup, setup.shape.survey
        self._gripped = np.append(setup.held, setup.faces_of("force", "moment"))
        self._sides = grid.faces[grid.joints.facets]
        groups = [hold.faces for hold in setup.holds if not hold.mirror]
        groups += [push.faces for push in setup.pushes if push.way in ("force", "moment")]
        self.margins: list[tuple[KDTree, float]] = []
        for faces in groups:
            rim = (np.isin(self._sides, faces).sum(axis=1) == 1) & ~grid.on_axis[grid.joints.facets].any(axis=1)
            if rim.any():
                points = grid.along(rim)
                length = np.linalg.norm(np.diff(points, axis=1), axis=-1).sum() if grid.dimension == 3 else 4
                margin = min(setup.shape.wall, 4 * grid.areas[grid.on(faces)].sum() / length) / 2
                given = setup.model.margin
                self.margins.append(
                    (KDTree(points.reshape(-1, grid.dimension)), float(margin if given is None else given))
                )

    def is_gripped(self, face: int | None) -> bool:
        """Whether the face has a traction that is the model's own making."""
        return face in self._gripped

    def surface(self, face: int | None, points: FloatArray) -> IntArray:
        """For points of one face, in the mesh's coordinates. The two sides of a plate have no number."""
        near = np.full(len(points), self.is_gripped(face))
        for rim, margin in self.margins:
            near |= rim.query(points)[0] < margin
        for push in self._setup.pushes:
            if push.bore and self._flanks(face, push.faces, push.bore):
                near |= push.bore.misses(in_space(points)) < push.bore.radius
        pressed = face in self._setup.faces_of("pressure", "bearing", "pin")
        return np.where(near, Surface.NEAR_LOAD, Surface.CONTACT if pressed else Surface.FREE)

    def _flanks(self, face: int | None, faces: IntArray, bore: Cylinder) -> bool:
        """The flat side of an eye also feels the pressure in the bore, which crushes metal but opens no crack. Its
        edges are assessed with the faces that meet it."""
        if face is None:
            return True
        form, touching = self._setup.shape.forms[face], self._sides[np.isin(self._sides, faces).any(axis=1)]
        return isinstance(form, Plane) and bool(abs(form.normal @ bore.axis) > 0.999) and face in touching
