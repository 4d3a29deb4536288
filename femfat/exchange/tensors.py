"""Finding a stress field among a file's arrays, and putting its components in femfat's order."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from femfat.arrays import FloatArray
from femfat.errors import FemfatError, choose_from, folded, match_name
from femfat.exchange.results import HUGE, VTK, Array

#: The name, in an order, of a column that is no component.
SKIPPED = "-"
_NINE = tuple(a + b for a in "xyz" for b in "xyz")
_ENDING = re.compile(r"(.*?)([xyz]{2}|[123]{2}|(?<![a-z])[xyz]|(?<=s)[xyz])[\])]?")
_STRAIN = re.compile(r"(?!.*stress)(.*strain.*|e|[elpm]e|ep(s|el|to).*|.*_eps.*)")
#: Of the largest stress. A solver's rounding leaves far less between σxy and σyx.
_ASYMMETRY = 0.01


@dataclass(frozen=True, eq=False)
class Field:
    """``stress`` is in femfat's order and the file's unit. ``order`` is that of the file's columns, and ``basis``
    says how it is known. ``named`` is the order by the file's own names, and ``extras`` are the other values that
    it holds for the same rows."""

    stress: FloatArray
    on_cells: bool
    order: tuple[str, ...]
    basis: Literal["named", "given", "assumed"]
    named: tuple[str, ...] | None
    extras: list[FloatArray]


def read_order(written: object) -> tuple[str, ...]:
    """The ``order`` that a user gives."""
    words = re.findall(r"[^\s,]+", written) if isinstance(written, str) else written
    if isinstance(words, list | tuple) and all(isinstance(word, str) for word in words):
        order = tuple(SKIPPED if word == SKIPPED else _component(word)[1] for word in words)
        if all(order) and _is_tensor(order):
            return order
    raise FemfatError(
        f"{written!r} is not an order of components. Name each column once, with - for one to pass over, like "
        '"xx yy zz xy xz yz".'
    )


def _component(name: str) -> tuple[str, str]:
    """SXY, S12 and stress_xy are a stem and xy. The second is empty where the name is of no component."""
    if not (match := _ENDING.fullmatch(folded(name))):
        return name, ""
    return match[1].rstrip(" _.:-[("), (match[2].translate(str.maketrans("123", "xyz")) * 2)[:2]


def _is_tensor(order: Sequence[str]) -> bool:
    """Whole, or of a 2-D model, with or without its zz."""
    used = [name for name in order if name != SKIPPED]
    distinct = {"".join(sorted(name)) for name in used}
    return len(set(used)) == len(used) and distinct in (set(VTK), set(VTK[:4]), {"xx", "yy", "xy"})


def _by_names(names: Sequence[str]) -> tuple[str, ...] | None:
    """Of the columns that share the first component's stem."""
    parts = [_component(name) for name in names]
    first = next((stem for stem, component in parts if component), None)
    order = tuple(component if component and stem == first else SKIPPED for stem, component in parts)
    return order if _is_tensor(order) else None


def find_field(arrays: Mapping[str, Array], field: str | Sequence[str], given: tuple[str, ...] | None) -> Field:
    """``field`` names one array, the stem of an array for each component, or those arrays one by one."""
    array, label = _gather(arrays, field), repr(field if isinstance(field, str) else list(field))
    values, named = array.values, _by_names(array.components)
    if (np.abs(values) > HUGE).any():
        raise FemfatError(
            f"{label} has an infinite or absurd value. Check that the solution converged, and export it again."
        )
    order = given or named or _assumed(array, label, arrays)
    if len(order) > values.shape[1] or (len(order) < values.shape[1] == 9 and _is_symmetric(values)):
        raise FemfatError(
            f"order names {len(order)} components, and {label} has {values.shape[1]}. Correct one of them."
        )
    if not len(values) or np.isnan(values).all():
        raise FemfatError(f"{label} holds no stress. {_choices(arrays)}")
    stress = arranged(values, order)
    if max(_asymmetry(values, order)) > _ASYMMETRY * np.nanmax(np.abs(stress)):
        raise FemfatError(
            f"{label} is not symmetric, so it is not a Cauchy stress. Name that, or if the columns are six components "
            'and three extras, give their order, like order = "xx yy zz xy yz xz".'
        )
    stems = [folded(field) if isinstance(field, str) else "", *(_component(name)[0] for name in array.components[:1])]
    if any(_STRAIN.fullmatch(stem) for stem in stems) and np.nanmax(np.abs(stress)) < 1:
        raise FemfatError(f"{label} is a strain, by its name and size. {_choices(arrays)}")
    extras = [values[:, k] for k in range(values.shape[1]) if k >= len(order) or order[k] == SKIPPED]
    extras += [each.values[:, 0] for each in arrays.values() if each.values.shape == (len(values), 1)]
    basis: Literal["named", "given", "assumed"] = "given" if given else "named" if named else "assumed"
    return Field(stress, array.on_cells, order, basis, named, extras)


def _gather(arrays: Mapping[str, Array], field: str | Sequence[str]) -> Array:
    if isinstance(field, str):
        stem, whole = folded(field).rstrip(" _.:-"), match_name(field, arrays)
        names = [name for name in _scalars(arrays) if _component(name)[1] and _component(name)[0] == stem]
        numbered = [name for name in _scalars(arrays) if folded(name)[:-1] == f"{stem}_"]
        if not whole and [name[-1] for name in numbered] in (list("012345"), list("012345678")):
            # meshio splits an array so, for a format that holds only scalars.
            return Array(np.hstack([arrays[name].values for name in numbered]), (), arrays[numbered[0]].on_cells)
        if whole and not (names and whole in _scalars(arrays)):
            return arrays[whole]
        if not names:
            raise FemfatError(f"there is no field {field!r}. {_choices(arrays, field)}")
        if not _by_names(names):
            raise FemfatError(f"the arrays {', '.join(names)} are not a whole tensor. Export each component once.")
    else:
        names = [match_name(each, _scalars(arrays)) or each for each in field]
        for name in names:
            if name not in _scalars(arrays):
                raise FemfatError(f"there is no array {name!r} of one component. {choose_from(name, _scalars(arrays))}")
    if len({arrays[name].on_cells for name in names}) > 1 or len(set(names)) < len(names):
        raise FemfatError(f"the arrays {', '.join(names)} make no tensor. Name each once, all on nodes or on elements.")
    return Array(np.hstack([arrays[name].values for name in names]), tuple(names), arrays[names[0]].on_cells)


def _scalars(arrays: Mapping[str, Array]) -> list[str]:
    return [name for name, array in arrays.items() if array.values.shape[1] == 1]


def _choices(arrays: Mapping[str, Array], wrong: str = "") -> str:
    stems: dict[str, list[str]] = {}
    for name in _scalars(arrays):
        stems.setdefault(_component(name)[0], []).append(name)
    tensors = [name for name, array in arrays.items() if array.values.shape[1] >= 4 or _by_names(array.components)]
    tensors += [names[0][: len(stem)] for stem, names in stems.items() if stem and _by_names(names)]
    if tensors := [name for name in tensors if "strain" not in name.lower()] or tensors:
        return choose_from(wrong, tensors)
    return f"The file has no stress tensor, only: {', '.join(list(arrays)[:30]) or 'a mesh'}. Export its components."


def _assumed(array: Array, label: str, arrays: Mapping[str, Array]) -> tuple[str, ...]:
    """For columns with no names."""
    width, ask = array.values.shape[1], 'order, like order = "xx yy zz xy yz xz"'
    if width < 4:
        flat = ' For a 2-D model\'s stress, add order = "xx yy xy".' if width == 3 else ""
        raise FemfatError(
            f"{label} has {width} component{'s' * (width > 1)}, and is no stress tensor. {_choices(arrays)}{flat}"
        )
    if not all(re.fullmatch(r"(v|c|component)?[ _]?\d?", folded(name)) for name in array.components):
        raise FemfatError(
            f"the components of {label}, {', '.join(array.components)}, are not those of a stress in x, y and z. Name "
            f"such a field, or if this is one, give its {ask}."
        )
    if width == 9 and (_is_symmetric(array.values) or not _has_von_mises(array.values)):
        return _NINE
    if width == 6 or (width > 6 and _has_von_mises(array.values)):
        return VTK
    raise FemfatError(f"{label} has {width} components with no names. Give their {ask}.")


def _is_symmetric(values: FloatArray) -> bool:
    return max(_asymmetry(values, _NINE)) <= _ASYMMETRY * np.nanmax(np.abs(values), initial=0)


def _asymmetry(values: FloatArray, order: Sequence[str]) -> list[float]:
    twins = [(order.index(name), order.index(name[::-1])) for name in VTK[3:] if {name, name[::-1]} <= set(order)]
    return [0.0, *(float(np.nanmax(np.abs(values[:, a] - values[:, b]), initial=0)) for a, b in twins)]


def _has_von_mises(values: FloatArray) -> bool:
    """Whether a later column shows the first six to be a tensor."""
    rows = values[np.isfinite(values).all(axis=1)][:: len(values) // 2000 + 1].astype(float)
    mises = von_mises(rows[:, :6])
    return bool((np.abs(rows[:, 6:] - mises[:, None]).sum(axis=0) <= 0.02 * mises.sum()).any())


def arranged(values: FloatArray, order: Sequence[str]) -> FloatArray:
    """Columns in that order as femfat's six. A row that lacks one value lacks all."""
    stress = np.zeros((len(values), 6))
    for column, name in enumerate(VTK):
        if own := [k for k, each in enumerate(order) if each in (name, name[::-1])]:
            stress[:, column] = values[:, own].mean(axis=1, dtype=float)
    stress[np.isnan(stress).any(axis=1)] = np.nan
    return stress


def as_matrices(stress: FloatArray) -> FloatArray:
    return stress[..., [[0, 3, 5], [3, 1, 4], [5, 4, 2]]]


def magnitude(stress: FloatArray) -> FloatArray:
    """A size that no turn of the axes changes. In uniaxial stress it is that stress."""
    return np.sqrt(np.square(stress) @ [1, 1, 1, 2, 2, 2])


def traction(stress: FloatArray, normals: FloatArray) -> FloatArray:
    """The size of σ · n, which is zero on a free surface."""
    return np.linalg.norm(np.einsum("...ab,...b->...a", as_matrices(stress), normals), axis=-1)


def von_mises(stress: FloatArray) -> FloatArray:
    return np.sqrt(np.maximum(1.5 * magnitude(stress) ** 2 - 0.5 * stress[..., :3].sum(axis=-1) ** 2, 0))
