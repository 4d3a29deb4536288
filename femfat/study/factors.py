"""Part → StressMap and Kt, by finite elements and by the handbook."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace

from femfat import blas
from femfat.errors import FemfatError, Notice
from femfat.fem.model import Model, Reading, Solved
from femfat.fem.own.model import Own
from femfat.materials.material import Material, as_material
from femfat.parts.part import Part, Setting
from femfat.progress import Progress, silent
from femfat.stressmap import StressMap, place
from femfat.study import cache

#: A handbook Kt this far below FE is warned of.
UNSAFE = 0.05
#: The slope of the S-N curve by which an error in Kt is told as one in life.
SLOPE = 5


@dataclass(frozen=True)
class OnMesh:
    nodes: int
    peak_per_unit_load: float


@dataclass(frozen=True)
class Kt:
    """A stress concentration factor with its basis.

    ``error`` is the estimated relative mesh error of ``fe``, and ``at_mm`` the place of the peak. The FE
    fields are None where nothing was solved, and ``handbook`` and ``tipton`` where the formula does not hold.

    ``peak_per_unit_load`` is the peak stress in MPa for one N, N·mm or MPa, which needs no nominal stress. Where the
    peak is ``singular``, it and ``fe`` are None, and ``at_mm`` is on the sharp corner. ``meshes`` has the peak on each
    mesh that was solved, unless it is singular.
    """

    fe: float | None
    error: float | None
    converged: bool | None
    handbook: float | None
    handbook_source: str | None
    handbook_note: str | None
    nominal: str
    at_mm: list[float] | None
    tipton: float | None
    peak_per_unit_load: float | None = None
    singular: bool = False
    meshes: list[OnMesh] = field(default_factory=list, repr=False)


def solve(
    part: Part,
    material: Material | str | None = None,
    *,
    loads: Collection[str] = (),
    nominal: bool = False,
    progress: Progress = silent,
) -> StressMap:
    """The stress over a part's surface for each unit load, on a mesh refined until the peaks converge.

    A lug's map takes a transverse force only if that is named in ``loads``. Of the material, Poisson's ratio
    matters here, and with a clearance or a bush, Young's modulus.

    With ``nominal``, nothing is solved: the map has the nominal stress of the ``loads`` named, for a detail class.
    """
    part.check_loads(loads)
    if nominal:
        if not loads:
            raise FemfatError(f"a map of nominal stress needs its loads. Name them, like loads={list(part.loads)[:1]}.")
        return nominal_chain(part, loads)
    return solve_with_kt(part, part.setting(as_material(material), loads), progress)[0].stress_map


def kt(part: Part, material: Material | str | None = None, *, progress: Progress = silent) -> dict[str, Kt]:
    """A part's stress concentration factors by FE, beside the handbook's."""
    return solve_with_kt(part, setting_for_kt(part, material), progress)[1]


def setting_for_kt(part: Part, material: Material | str | None) -> Setting:
    if not part.is_meshed:
        raise FemfatError(
            f"a part of kind {part.kind!r} has no shape to find a Kt of. Use a lug, a shaft-fillet or the like."
        )
    part.check_for_kt()
    return part.setting(as_material(material), ())


def solve_with_kt(
    part: Part, setting: Setting, progress: Progress, solved: Solved | None = None
) -> tuple[Solved, dict[str, Kt]]:
    """``solved`` is given where another process has done the work."""
    model = part.fe_model(setting)
    if isinstance(model, StressMap):
        return Solved(model), {}
    if solved is None:
        entry = cache.entry_for(part, setting)
        if (solved := cache.fetch(entry)) is None:
            solved = _solve(model, part, progress)
            cache.store(entry, solved)
    return solved, with_fe(part, solved.readings)


def _solve(model: Model | Own, part: Part, progress: Progress) -> Solved:
    """A point, a handbook study or a stored map never loads the solver."""
    if isinstance(model, Own):
        from femfat.fem.own import converging

        with blas.on_one_thread():
            return converging.converge(model, progress)
    from femfat.fem.refinement import converge

    with blas.on_one_thread():
        solution = converge(model, part.peaks(), progress)
        progress("solving for every load", None)
        return Solved(solution.make_map(), solution.readings)


def with_fe(part: Part, readings: dict[str, Reading]) -> dict[str, Kt]:
    found, cases = {}, part.cases()
    for name, book in handbook_kt(part).items():
        reading, nominal = readings[name], cases[name].nominal_stress
        found[name] = replace(book, converged=reading.converged, at_mm=list(reading.at_mm), singular=reading.singular)
        if not reading.singular:
            fe = reading.stress / nominal if nominal else None
            meshes = [OnMesh(*each) for each in reading.meshes]
            found[name] = replace(
                found[name], fe=fe, error=reading.error, peak_per_unit_load=reading.stress, meshes=meshes
            )
    return found


def handbook_kt(part: Part) -> dict[str, Kt]:
    cases = part.cases()
    return {
        name: Kt(None, None, None, book.value, book.source, book.note, cases[name].nominal, None, book.tipton)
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
    factors = {name: book.value for name, book in books.items() if book.value is not None}
    return replace(part.handbook_map(factors, loads), basis="local")


def nominal_chain(part: Part, loads: Collection[str]) -> StressMap:
    """The same with every Kt at 1."""
    return replace(
        part.for_nominal_stress().handbook_map(dict.fromkeys(part.cases_for(loads), 1.0), loads), basis="nominal"
    )


def kt_warnings(factors: dict[str, Kt], used: Collection[str]) -> list[Notice]:
    """Of any Kt that has not converged, and of those among the ``used`` handbook factors that are too low."""
    warnings = []
    for name, each in factors.items():
        if each.singular:
            message = (
                f"under {name}, the stress is singular at {place(each.at_mm or ())}: a sharp inner corner, where it "
                "never converges. There is no Kt to give. Model the radius that the corner really has."
            )
            warnings.append(Notice("singular", message))
        elif each.converged is False:
            message = f"Kt for {name} had not converged on the finest mesh: it may be {each.error:.1%} off."
            warnings.append(Notice("not-converged", message))
        if name in used and each.fe and each.handbook and each.handbook < (1 - UNSAFE) * each.fe:
            tipton = f" Tipton's formula gives {each.tipton:.2f}." if each.tipton else ""
            message = (
                f"the handbook Kt for {name}, {each.handbook:.2f}, is {1 - each.handbook / each.fe:.1%} below FE. At a "
                f"slope of {SLOPE} its life is {(each.fe / each.handbook) ** SLOPE:.3g} times too long.{tipton}"
            )
            warnings.append(Notice("handbook-unsafe", message))
    return warnings
