"""Part → StressMap and Kt, by finite elements and by the handbook."""

from collections.abc import Collection
from dataclasses import dataclass, replace

from femfat.errors import FemfatError, Notice
from femfat.materials.material import Material, as_material
from femfat.parts.part import Part
from femfat.progress import Progress, silent
from femfat.stressmap import StressMap


@dataclass(frozen=True)
class Kt:
    """A stress concentration factor with its basis.

    ``error`` is the estimated relative mesh error of ``fe``, and ``at_mm`` the place of the peak. The FE
    fields are None where nothing was solved, and ``handbook`` where no formula holds.
    """

    fe: float | None
    error: float | None
    converged: bool | None
    handbook: float | None
    handbook_source: str | None
    handbook_note: str | None
    nominal: str
    at_mm: list[float] | None


def solve(part: Part, material: Material | str | None = None, *, progress: Progress = silent) -> StressMap:
    """The stress over a part's surface for each unit load, on a mesh refined until the peaks converge.

    Of the material, only Poisson's ratio matters here.
    """
    return solve_with_kt(part, as_material(material), progress)[0]


def kt(part: Part, material: Material | str | None = None, *, progress: Progress = silent) -> dict[str, Kt]:
    """A part's stress concentration factors by FE, beside the handbook's."""
    if not part.has_shape:
        raise FemfatError(f"a {part.kind} has no shape to find a Kt of. Use a lug or a shaft-fillet.")
    return solve_with_kt(part, as_material(material), progress)[1]


def solve_with_kt(part: Part, material: Material, progress: Progress) -> tuple[StressMap, dict[str, Kt]]:
    model = part.model(material.poisson)
    if isinstance(model, StressMap):
        return model, {}
    from femfat.fem.refinement import converge  # a point or handbook study never loads the solver

    cases = part.cases()
    peaks = {name: case.peak for name, case in cases.items()}
    # A Kt at a hole need not be the part's peak, and the map must converge there too.
    anywhere = {f"{name} anywhere": replace(peak, on_contact=False) for name, peak in peaks.items() if peak.on_contact}
    solution = converge(model, peaks | anywhere, progress)
    factors = handbook_kt(part)
    for name in cases:
        reading = solution.readings[name]
        factors[name] = replace(
            factors[name],
            fe=reading.stress / cases[name].nominal_stress,
            error=reading.error,
            converged=reading.converged,
            at_mm=list(reading.at_mm),
        )
    return solution.stress_map, factors


def handbook_kt(part: Part) -> dict[str, Kt]:
    cases = part.cases()
    return {
        name: Kt(None, None, None, book.value, book.source, book.note, cases[name].nominal, None)
        for name, book in part.handbook().items()
    }


def handbook_chain(part: Part, loads: Collection[str]) -> StressMap:
    """Kt × nominal stress as a StressMap. It is an error for a load to have no factor."""
    books = part.handbook()
    for name in part.cases_for(loads):
        if books[name].value is None:
            reason = f" ({books[name].note})" if books[name].note else ""
            raise FemfatError(
                f"there is no handbook Kt for {name}{reason}. Give your own as handbook_kt = {{ {name} = ... }}."
            )
    return part.handbook_map({name: book.value for name, book in books.items() if book.value is not None}, loads)


def mesh_warnings(factors: dict[str, Kt]) -> list[Notice]:
    return [
        Notice(
            "not-converged",
            f"Kt for {name} had not converged on the finest mesh: it may be {each.error:.1%} off.",
        )
        for name, each in factors.items()
        if each.converged is False
    ]
