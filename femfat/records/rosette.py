"""Strain gauges at a point → the stresses in its surface."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from femfat import units
from femfat.arrays import FloatArray
from femfat.errors import FemfatError
from femfat.records.chunks import Chunk
from femfat.records.keys import Rosette
from femfat.records.log import Log

#: Beyond this strain no metal is elastic, so the unit is likely wrong.
_ELASTIC = 0.01


def stress_per_strain(rosette: Rosette) -> FloatArray:
    """σxx, σyy and σxy for a unit strain in each gauge, in plane stress. With over three gauges, by least squares.

    A gauge at θ reads εxx cos²θ + εyy sin²θ + γxy sin θ cos θ.
    """
    c, s, nu = np.cos(rosette.angles), np.sin(rosette.angles), rosette.poisson
    hooke = rosette.youngs_modulus / (1 - nu**2) * np.array([[1, nu, 0], [nu, 1, 0], [0, 0, (1 - nu) / 2]])
    return hooke @ np.linalg.pinv(np.column_stack([c * c, s * s, s * c]))


def with_stresses(
    chunks: Iterable[Chunk], rosette: Rosette, gauges: Mapping[str, str | None], log: Log
) -> Iterator[Chunk]:
    """``gauges`` has their channels in order, with the unit of each."""
    sizes, largest = np.array([_strain_in(name, unit) for name, unit in gauges.items()]), 0.0
    matrix = stress_per_strain(rosette)
    for chunk in chunks:
        strains = np.array([chunk.values[name] for name in gauges]) * sizes[:, None]
        largest = max(largest, np.abs(strains).max())
        yield chunk.changed(dict(zip(rosette.channels, matrix @ strains, strict=True)))
    placed = ", ".join(
        f"{name!r} at {np.degrees(angle):.4g}°" for name, angle in zip(gauges, rosette.angles, strict=True)
    )
    log.done.append(
        f"{', '.join(rosette.channels)} are from the gauges {placed}, in elastic plane stress with "
        f"E = {rosette.youngs_modulus / 1e3:g} GPa and ν = {rosette.poisson:g}."
    )
    if largest > _ELASTIC:
        log.warn("large-strain", f"a gauge of the rosette reads {largest:.2%} strain. Check its unit and its zero.")


def _strain_in(name: str, unit: str | None) -> float:
    if not unit or not units.is_strain(unit):
        raise FemfatError(
            f"rosette: the gauge {name!r} is in {unit or 'no unit'}, which is no strain. Give the event "
            f'units = {{ "{name}" = "um/m" }}, if that is its unit.'
        )
    return units.unit(unit).value
