"""All the mistakes of a study that show without solving."""

from pathlib import Path

from femfat.errors import Mistakes, Notice
from femfat.fem.own.model import Own
from femfat.progress import Progress
from femfat.study.factors import handbook_chain, nominal_chain
from femfat.study.parts import StudyPart
from femfat.study.preparation import prepare
from femfat.study.studyfile import Study, read_study


def check_study(path: Path, progress: Progress) -> tuple[list[str], list[Notice]]:
    """The mistakes, and the warnings about the records and the parts."""
    mistakes, warnings = Mistakes(gather=True), []
    with mistakes.at():
        study = read_study(path, mistakes)
        notes = prepare(study, progress, mistakes).notes
        for part in (part for part in study.parts if not part.unread):
            progress(f"checking {part.name}", None)
            with mistakes.at(path, place := f"part {part.name!r}"):
                notes.add(place, warnings=_check_stress(part, study))
        warnings = notes.warnings
    return list(dict.fromkeys(mistakes.found)), list(dict.fromkeys(warnings))


def _check_stress(part: StudyPart, study: Study) -> list[Notice]:
    """Another solver's result is read, and the user's own shape is opened and its faces are picked."""
    shape = part.shape
    if any(each.method.takes_nominal_stress for each in study.assessments if part.name in each.parts):
        nominal_chain(shape, part.loads)
    if part.by_handbook:
        handbook_chain(shape, part.loads)
        return []
    if isinstance(model := shape.fe_model(shape.setting(part.material, part.loads)), Own):
        from femfat.fem.own.opening import open_shape  # it loads gmsh
        from femfat.fem.own.setup import Setup

        Setup(model, open_shape(model.source))
    return shape.warnings()
