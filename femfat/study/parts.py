"""A [[part]] table, or a part file."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from femfat.errors import FemfatError, at
from femfat.files import beside
from femfat.materials.library import LIBRARY
from femfat.materials.material import Material
from femfat.parts.part import Part
from femfat.spec import Name, Number, Spec, keys_of, pick, share_keys
from femfat.study.kinds import family_of
from femfat.study.loads import Term, read_terms
from femfat.study.tomlfile import read_toml
from femfat.units import in_named_unit

_OTHERS_FILES = dict.fromkeys((".geo", ".step", ".stp", ".msh", ".inp"), "geometry")
_OTHERS_FILES |= dict.fromkeys((".vtu", ".vtk", ".frd", ".rst"), "imported")


@dataclass(frozen=True)
class StudyPart:
    """A shape, with what the study says of it."""

    name: str
    shape: Part
    material: Material
    loads: dict[str, tuple[Term, ...]]
    stress: str
    file: Path | None
    material_name: str | None
    #: The keys of DamageMap.remaining_years that are given.
    past: dict[str, float]


class _Use(Spec):
    """The keys that any part takes besides its dimensions."""

    name: Name | None = None
    kind: str
    material: str | None = None
    stress: Literal["fe", "handbook"] = "fe"
    loads: dict[str, Any] = Field(default_factory=dict)
    years_in_service: Annotated[Number, Field(ge=0), BeforeValidator(partial(in_named_unit, name="year"))] | None = None
    initial_damage: Annotated[Number, Field(ge=0)] | None = None


def located(keys: Mapping[str, Any], source: Path) -> dict[str, Any]:
    """The keys of the file ``source``, with each ``file`` among them as a path from its folder."""

    def found(key: str, value: Any) -> Any:
        if key == "file" and isinstance(value, str):
            return beside(source, value)
        return located(value, source) if isinstance(value, dict) else value

    return {key: found(key, value) for key, value in keys.items()}


def _names_a_part_file(keys: Mapping[str, Any]) -> bool:
    """Some kinds have a ``file`` of their own, which is no TOML."""
    if "file" not in keys:
        return False
    if not isinstance(file := keys["file"], str | Path):
        raise FemfatError(f'file: {file!r} is not the name of a file. Write it like file = "link.toml".')
    if "kind" not in keys and Path(file).suffix.lower() in _OTHERS_FILES:
        kind = _OTHERS_FILES[Path(file).suffix.lower()]
        raise FemfatError(f'{Path(file).name} is not a part file. Add kind = "{kind}".')
    return Path(file).suffix.lower() == ".toml" or "kind" not in keys or "file" not in keys_of(family_of(keys))


def read_part(keys: Mapping[str, Any], study: Path, materials: Mapping[str, Material]) -> StudyPart:
    """Keys in the study take the place of those in its ``file``."""
    keys = located(keys, study)
    file = keys.pop("file") if _names_a_part_file(keys) else None
    if file:
        stored = located(read_toml(file), file)
        if _names_a_part_file(stored):
            raise FemfatError(f"{file}: a part file cannot name another. Put the dimensions in it.")
        keys = stored | keys
    use, shape = share_keys(keys, _Use, family_of(keys))
    if not use.loads:
        raise FemfatError(f'it has no loads. Add one, like loads.{next(iter(shape.loads))} = {{ channel = "NAME" }}.')
    shape.check_loads(use.loads)
    loads = {}
    for load, written in use.loads.items():
        with at(f"loads.{load}"):
            loads[load] = read_terms(written, shape.loads[load])
    known = {name: Material(base=name) for name in LIBRARY} | dict(materials)
    material = pick(known, "material", use.material) if use.material else Material()
    past = use.model_dump(include={"years_in_service", "initial_damage"}, exclude_none=True)
    return StudyPart(use.name or shape.kind, shape, material, loads, use.stress, file, use.material, past)


def read_lone_part(keys: Mapping[str, Any]) -> tuple[Part, Material]:
    """A part for a Kt alone. Its loads, if it lists any, play no role."""
    elastic = {key: keys[key] for key in ("poisson", "youngs_modulus") if key in keys}
    rest = {key: value for key, value in keys.items() if key not in elastic}
    if _names_a_part_file(keys):
        raise FemfatError("file belongs in a study. Name the part file itself.")
    use, shape = share_keys(rest, _Use, family_of(keys))
    return shape, Material(base=use.material, **elastic)
