"""A plate in plane stress, pulled and pushed by a pin. Strains and stresses are ordered xx, yy, xy."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from femfat.arrays import FloatArray, IntArray
from femfat.fem.contact import contact_forces
from femfat.fem.elasticity import Body, edge_forces
from femfat.fem.mesh import Mesh
from femfat.fem.model import BORE, SUPPORT, PinnedPlate
from femfat.fem.recovery import Boundary
from femfat.fem.solver import Solver
from femfat.fem.surface import Patch, grid_cells, join, spread
from femfat.stressmap import StressMap, Surface, dyad

_PULL_AND_PUSH = np.array([[1.0, 0.0], [-1.0, 0.0]])


@dataclass(frozen=True, eq=False)
class _Bore:
    """The nodes around the hole in order, with the outward radial direction and the area of each."""

    nodes: IntArray
    outward: FloatArray
    area: FloatArray

    def unit_forces(self, body: Body) -> sparse.csc_array:
        """A column for each node: a unit force there, away from the centre."""
        places = body.unknowns_of(self.nodes).ravel(), np.repeat(np.arange(len(self.nodes)), 2)
        return sparse.csc_array((self.outward.ravel(), places), shape=(body.size, len(self.nodes)))


def solve_pinned_plate(model: PinnedPlate, mesh: Mesh) -> tuple[StressMap, FloatArray]:
    """The map for a unit pull and a unit push, and the places where the pin's contact ends."""
    nu = model.poisson
    hooke = np.array([[1, nu, 0], [nu, 1, 0], [0, 0, (1 - nu) / 2]]) / (1 - nu**2)
    boundaries = [Boundary(mesh.nodes, *pair) for pair in zip(model.edges, mesh.chains, strict=True)]
    held = np.concatenate([boundary.chain for boundary in boundaries if boundary.edge.name == SUPPORT])
    body = Body(mesh.nodes, mesh.triangles, _kinematics)
    solver = Solver(body.stiffness(hooke, model.thickness), body.freedom(body.unknowns_of(held).ravel()))

    chains = [boundary.chain for boundary in boundaries if boundary.edge.name == BORE]
    ring = np.concatenate([chain[:-1] for chain in chains])
    length = sum(edge_forces(mesh.nodes, chain, lambda at: np.ones(at.shape[:-1])) for chain in chains)
    bore = _Bore(ring, mesh.nodes[ring] / model.hole_radius, np.asarray(length)[ring] * model.thickness)

    fields, contact_ends = [], []
    unit_forces = bore.unit_forces(body)
    if model.pin == "cosine":
        shapes = [np.maximum(bore.outward @ load, 0) * bore.area for load in _PULL_AND_PUSH]
        bearing = [shape / np.linalg.norm(shape @ bore.outward) for shape in shapes]
    else:
        compliance = solver.compliance(unit_forces)
        if model.pin == "elastic":
            compliance += _pin_compliance(Body(mesh.nodes, mesh.pin, _kinematics), hooke, model.thickness, bore)
        bearing = [contact_forces(compliance, bore.outward, load) for load in _PULL_AND_PUSH]
    for forces in bearing:
        displacement = solver.displacement(unit_forces @ forces).reshape(-1, 2)
        pressure = np.zeros(len(mesh.nodes))
        pressure[ring] = forces / bore.area
        fields.append(_stress(body, hooke, boundaries, displacement, pressure, nu))
        touching = forces > 1e-12
        contact_ends.append(mesh.nodes[ring[touching != np.roll(touching, 1)]])
    return _extrude(model, mesh, boundaries, held, np.array(fields)), np.vstack(contact_ends)


def _kinematics(f: FloatArray, dx: FloatArray, dy: FloatArray, x: FloatArray) -> list[list[Any]]:
    return [[dx, 0], [0, dy], [dy, dx]]


def _pin_compliance(pin: Body, hooke: FloatArray, thickness: float, bore: _Bore) -> FloatArray:
    """Of a disc of the plate's own metal, in which a uniform body force balances each force on the rim."""
    # The loads are in balance, so these three supports only stop the rigid motion and bear nothing.
    right, left = pin.unknowns_of(bore.nodes[[bore.outward[:, 0].argmax(), bore.outward[:, 0].argmin()]])
    solver = Solver(pin.stiffness(hooke, thickness), pin.freedom(np.append(right, left[1])))
    rim, weight = bore.unit_forces(pin), np.kron(pin.nodal_areas()[:, None], np.eye(2)) / pin.area.sum()
    # With F = rim - weight · outwardᵀ, this is Fᵀ K⁻¹ F multiplied out, which keeps the large part sparse.
    sag = solver.displacement(weight)
    mixed = rim.T @ sag @ bore.outward.T
    return solver.compliance(rim) - mixed - mixed.T + bore.outward @ (weight.T @ sag) @ bore.outward.T


def _stress(
    body: Body,
    hooke: FloatArray,
    boundaries: list[Boundary],
    displacement: FloatArray,
    pressure: FloatArray,
    poisson: float,
) -> FloatArray:
    """The tensor at each node: recovered along the surface on the edges, averaged inside."""
    stress = np.zeros((len(body.nodes), 6))
    stress[:, [0, 1, 3]] = body.averaged_stress(hooke, displacement)
    total, count = np.zeros_like(stress), np.zeros((len(stress), 1))
    for boundary in boundaries:
        if boundary.edge.name != SUPPORT:
            tangent, normal, p = spread(boundary.tangent), spread(boundary.normal), pressure[boundary.chain]
            along = boundary.stretch(displacement) - poisson * p
            total[boundary.chain] += along[:, None] * dyad(tangent, tangent) - p[:, None] * dyad(normal, normal)
            count[boundary.chain] += 1
    return np.where(count > 0, total / np.maximum(count, 1), stress)


def _extrude(
    model: PinnedPlate, mesh: Mesh, boundaries: list[Boundary], held: IntArray, stress: FloatArray
) -> StressMap:
    """The plate's walls and its two faces."""
    from_support = np.abs(mesh.nodes[:, 0] - mesh.nodes[held[0], 0])
    surface = np.where(from_support < model.margin, Surface.NEAR_LOAD, Surface.FREE)
    top, bottom = [0, 0, model.thickness / 2], [0, 0, -model.thickness / 2]

    patches = []
    for boundary in boundaries:
        twice = np.repeat(boundary.chain, 2)
        points = spread(mesh.nodes[twice]) + np.tile([top, bottom], (len(boundary.chain), 1))
        normals = np.repeat(spread(boundary.normal), 2, axis=0)
        wall = np.full(len(twice), Surface.CONTACT) if boundary.edge.name == BORE else surface[twice]
        cells = grid_cells(len(boundary.chain), 2, closed=False)
        patches.append(Patch(points, normals, stress[:, twice], cells, wall))

    # Around the hole a face also feels the pin's pressure, which crushes metal but opens no crack.
    # In plane stress the peaks lie on the walls, so the faces there are left to be drawn only.
    corners, cells = np.unique(mesh.triangles[:, :3], return_inverse=True)
    cells = cells.reshape(-1, 3)
    by_pin = np.linalg.norm(mesh.nodes[corners], axis=1) < 4 * model.hole_radius
    face = np.where(by_pin, Surface.NEAR_LOAD, surface[corners])
    for offset, order in ((top, cells), (bottom, cells[:, ::-1])):
        normals = np.tile(np.sign(offset), (len(corners), 1))
        patches.append(Patch(spread(mesh.nodes[corners]) + offset, normals, stress[:, corners], order, face))
    return join(patches, [("axial", "force", "positive"), ("axial", "force", "negative")])
