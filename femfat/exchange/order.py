"""Evidence on the order of six components that have no names.

A wrong order of the shear stresses leaves von Mises's stress as it was. But it shows on a free surface, across which
no stress acts, and in a principal stress that the solver has stored.
"""

from collections.abc import Iterator

import numpy as np

from femfat.arrays import FloatArray
from femfat.errors import FemfatError, Notice
from femfat.exchange.patches import is_plane
from femfat.exchange.results import ABAQUS, BY_ROWS, VOIGT, VTK
from femfat.exchange.tensors import SKIPPED, Field, arranged, as_matrices, magnitude, traction, von_mises

Order = tuple[str, ...]
#: So many rows are enough for a vote.
_SAMPLE = 20_000


def order_doubts(field: Field, formats_own: Order | None, stress: FloatArray, normals: FloatArray) -> Iterator[Notice]:
    """``stress`` is the field's at the points that have the ``normals``, which are zero where they are not known."""
    used = _plain(field.order)
    if field.named and _plain(field.named) != used:
        message = f"the file names its components {_text(field.named)}, but order says {_text(used)}, and is followed."
        yield Notice("tensor-order", message)
    if field.named or len(used) != 6:
        return
    every = len(stress) // _SAMPLE + 1
    stress, normals = stress[::every], normals[::every]
    verdicts = {
        other: _by_extras(field, used, other) or _by_surface(stress, _reread(stress, used, other), normals)
        for other in (VTK, ABAQUS, VOIGT, BY_ROWS)
        if magnitude(stress - _reread(stress, used, other)).max() > 0.02 * magnitude(stress).max()
    }
    better = sorted((other for other in verdicts if verdicts[other] > 0), key=lambda other: -verdicts[other])
    possible = better or [other for other in verdicts if not verdicts[other]]
    if field.basis == "assumed" and formats_own and formats_own in possible:
        raise FemfatError(
            f"the field's components have no names. The format's own order is {_text(formats_own)}, but many programs "
            f'write {_text(VTK)}. Give the one that holds, like order = "{_text(formats_own)}".'
        )
    # A body with one stress all over is loaded on its faces, so they say nothing against the format's own order.
    is_even = not np.ptp(stress, axis=0).any() and not is_plane(normals)
    if better and not (is_even and used == formats_own and verdicts[better[0]] <= 1):
        sign = "a stress that the file stores beside it" if verdicts[better[0]] > 1 else "a surface free of stress"
        message = (
            f"the components are read as {_text(used)}, but another order fits {sign} far better. If the solver "
            f'writes that one, give order = "{_text(better[0])}".'
        )
        yield Notice("tensor-order", message)
    elif possible and field.basis == "assumed" and formats_own is None:
        message = (
            f"the components have no names, and are read as {_text(used)}. Nothing in the file rules out "
            f"{_text(possible[0])}. Look up the solver's, and give it as order."
        )
        yield Notice("tensor-order", message)


def _plain(order: Order) -> Order:
    return tuple("".join(sorted(name)) for name in order if name != SKIPPED)


def _text(order: Order) -> str:
    return " ".join(order)


def _reread(stress: FloatArray, used: Order, other: Order) -> FloatArray:
    return arranged(stress[:, [VTK.index(name) for name in used]], other)


def _by_surface(stress: FloatArray, other: FloatArray, normals: FloatArray) -> float:
    """Above zero for the other reading, below for this one, and zero if it is open. A point votes, with the weight of
    its stress, for a reading that leaves it free where the other does not. Supports and loads vote for neither."""
    size, mine, theirs = magnitude(stress), traction(stress, normals), traction(other, normals)
    against, favour = (size[b > 3 * a + 0.05 * size].sum() / size.sum() for a, b in ((theirs, mine), (mine, theirs)))
    return float(against - favour) if max(against, favour) > max(0.02, 4 * min(against, favour)) else 0.0


def _by_extras(field: Field, used: Order, other: Order) -> float:
    """Likewise, from any array that holds the von Mises or a principal stress of just one reading."""
    known = np.flatnonzero(np.isfinite(field.stress[:, 0]))
    rows = known[:: 10 * len(known) // _SAMPLE + 1]
    stress = field.stress[rows]
    readings = [
        np.column_stack([von_mises(each), np.linalg.eigvalsh(as_matrices(each))])
        for each in (stress, _reread(stress, used, other))
    ]
    for extra in field.extras:
        mine, theirs = (np.abs(each - extra[rows, None]).sum(axis=0) / magnitude(stress).sum() for each in readings)
        # Where one reading has a component for its principal stress, the array may be that component.
        if np.isclose(stress, extra[rows, None]).all(axis=0).any():
            continue
        for sign, (fits, misses) in ((2.0, (theirs, mine)), (-2.0, (mine, theirs))):
            if ((fits < 1e-3) & (misses > 10 * fits + 1e-3)).any():
                return sign
    return 0.0
