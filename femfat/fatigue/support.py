"""Notch support: a stress that falls steeply below the surface does less harm than its peak suggests."""

from collections.abc import Sequence

import numpy as np

from femfat.arrays import FloatArray
from femfat.errors import FemfatError
from femfat.fatigue.beneath import nearest_sites, stress_below
from femfat.fatigue.corrections import Corrections
from femfat.fatigue.history import History
from femfat.fatigue.planes import normal_row, principal
from femfat.materials.material import Material
from femfat.stressmap import StressMap

#: Stieler's aG and bG (MPa) as FKM gives them.
_STIELER = {"steel": (0.5, 2700), "stainless": (0.4, 2400), "cast": (0.25, 2000)}
#: The gradient is the secant to where the stress has fallen by this share, which a mesh resolves well.
_FALL = 0.05
#: An event whose swing is this share of the largest has a say in the support.
_TELLING = 0.1


def check_support(stress_map: StressMap, keys: Corrections) -> None:
    if keys.notch_support in ("gradient", "point", "line") and stress_map.below is None:
        raise FemfatError(
            f"notch_support = {keys.notch_support!r} needs the stress below the surface, which this map lacks. Let "
            "femfat solve the part, or give the support number itself, like notch_support = 1.05."
        )


def support_numbers(
    stress_map: StressMap, used: Sequence[int], histories: Sequence[History], keys: Corrections, material: Material
) -> FloatArray:
    """What divides the stress at each point. ``used`` are the modes of the map that the histories weigh first."""
    if not isinstance(keys.notch_support, str) or keys.notch_support == "none":
        return np.full(len(stress_map.points), 1.0 if isinstance(keys.notch_support, str) else keys.notch_support)
    check_support(stress_map, keys)
    assert stress_map.below
    depths, stress = stress_map.below.depths, stress_below(stress_map, used)
    sizes, profiles = zip(*(_largest_swing(stress, history) for history in histories), strict=True)
    numbers = np.array([_support(depths, profile, keys, material) for profile in profiles])
    at_sites = np.where(np.array(sizes) >= _TELLING * np.max(sizes, axis=0), numbers, np.inf).min(axis=0)
    # Where a pin's contact ends, the gradient is steep at one point only. Those beside it must not borrow that.
    return at_sites[nearest_sites(stress_map, np.arange(len(stress_map.points)))].min(axis=1)


def _largest_swing(stress: FloatArray, history: History) -> tuple[FloatArray, FloatArray]:
    """At each site, the largest principal range between the extremes of a load, and its share at each depth."""
    low, high = (history.weights.take(samples) for samples in history.swings)
    padded = np.pad(stress, [(0, 0)] * 3 + [(0, 1)])  # a residual stress does not swing
    swings = high.combine(padded) - low.combine(padded)
    sizes, angles = principal(swings[:, :, 0])
    sites, best = np.arange(len(sizes)), np.abs(sizes).argmax(axis=1)
    along = np.einsum("pc,pcl->pl", normal_row(angles[sites, best]), swings[:, sites, :, best])
    size = np.abs(along[:, :1])
    return size[:, 0] * history.course.times.any(), np.where(size > 0, along / np.where(size > 0, along[:, :1], 1), 1)


def _support(depths: FloatArray, profiles: FloatArray, keys: Corrections, material: Material) -> FloatArray:
    if keys.notch_support == "gradient":
        (strength,) = material.require("Notch support by the gradient", "tensile_strength")
        a, b = _STIELER[material.group]
        gradient = np.minimum([_gradient(*pair) for pair in zip(depths, profiles, strict=True)], 100)
        return 1 + 10 ** -(a + strength / b) * np.minimum(np.minimum(10**0.5 * gradient, gradient**0.5), gradient**0.25)
    length = keys.critical_distance or 0
    places = np.array([length / 2]) if keys.notch_support == "point" else (np.arange(200) + 0.5) / 100 * length
    if places[-1] > np.median(depths[:, -1]) / 2:
        raise FemfatError(
            f"a critical_distance of {length:g} mm reaches past the middle of the wall. A bare length is in mm; for "
            "steel it is some 0.05 to 1 mm."
        )
    felt = np.array([np.interp(places, *pair).mean() for pair in zip(depths, profiles, strict=True)])
    return 1 / np.clip(felt, 0.2, 1)


def _gradient(depths: FloatArray, profile: FloatArray) -> float:
    """Relative, per mm. It is zero where the stress never falls that far."""
    past = int(np.argmax(profile <= 1 - _FALL))
    return _FALL / np.interp(1 - _FALL, profile[[past, past - 1]], depths[[past, past - 1]]) if past else 0.0


def describe_support(keys: Corrections, number: float, material: Material) -> list[str]:
    length = keys.critical_distance or 0
    how = {
        "none": "",
        "gradient": f"by the stress gradient below it (Stieler's rule in FKM's form, for the group {material.group!r})",
        "point": f"by the stress {length / 2:g} mm below it, at half the critical distance",
        "line": f"by the mean stress down to {2 * length:g} mm, twice the critical distance",
    }.get(str(keys.notch_support), "as given")
    return (
        [f"Notch support divides the hot spot's stress, range and mean alike, by {number:.4g}, {how}."] if how else []
    )
