"""A part as an input deck for another solver."""

import math
from dataclasses import replace
from pathlib import Path

from femfat.errors import FemfatError
from femfat.fem.export import deck_of
from femfat.fem.model import Peak
from femfat.fem.own.model import Own
from femfat.fem.refinement import converge, problem_of
from femfat.fem.turned import as_solid
from femfat.files import write_text
from femfat.materials.material import STEEL_MODULUS, Material
from femfat.parts.eyed import Eyed
from femfat.parts.part import Case, Part
from femfat.progress import Progress
from femfat.spec import pick
from femfat.stressmap import StressMap
from femfat.study.factors import Kt, kt, setting_for_kt, with_fe

#: Each step's load gives this nominal stress (MPa), unless Kt is for a stated force.
_NOMINAL = 100.0


def export(part: Part, material: Material, path: Path, case: str | None, progress: Progress) -> dict[str, Kt]:
    """Write the converged mesh, its supports, and the load of the Kt named ``case``. Return the Kt values.

    With no ``case``, each load has a step. But a pin in an eye has only its pull: from one direction to the
    next, a general contact solver may lose the pin and still give numbers.
    """
    model, cases = part.fe_model(setting_for_kt(part, material)), part.cases()
    if isinstance(model, Own | StressMap):
        raise FemfatError("only the built-in parts are written as decks. Leave --export out.")
    case = case or ("pull" if isinstance(part, Eyed) else None)
    steps = _steps(part, {case: pick(cases, "case", case)} if case else cases)
    if path.suffix.lower() != ".inp":
        raise FemfatError(f"{path}: a deck's name ends in .inp. Name one like model.inp.")
    if not path.parent.is_dir() or path.is_dir():
        raise FemfatError(f"{path}: cannot be written. Name a file in a folder that exists.")
    if isinstance(part, Eyed) and part.pin != "elastic":
        raise FemfatError(f'a deck has a real pin, and not a {part.pin} one. Use pin = "elastic", or leave pin out.')
    solid = as_solid(model)
    solution = converge(solid, part.peaks(), progress)
    progress("writing the deck", None)
    deck = deck_of(problem_of(solid, solution.mesh), material.youngs_modulus or STEEL_MODULUS, steps)
    try:
        write_text(path, "\n".join(deck.lines()) + "\n")
    except OSError as error:
        raise FemfatError(f"{path}: cannot be written: {error.strerror}. Choose another folder.") from None
    return with_fe(part, solution.readings) if solid is model else kt(part, material, progress=progress)


def _steps(part: Part, cases: dict[str, Case]) -> dict[str, Peak]:
    """By their titles. Factors that share a load share its step, which is sized for the first of them."""
    steps: dict[tuple[str, bool], tuple[str, Peak]] = {}
    for name, case in cases.items():
        load, size = case.peak.load, case.peak.size
        size = math.copysign(_NOMINAL / case.nominal_stress, size) if abs(size) == 1 else size
        unit = "N" if part.loads[load] == "force" else "N mm"
        title = f"{load} = {size:.7g} {unit}: a nominal stress of {abs(size) * case.nominal_stress:.5g} MPa for {name}"
        steps.setdefault((load, size > 0), (title, replace(case.peak, size=size)))
    return dict(steps.values())
