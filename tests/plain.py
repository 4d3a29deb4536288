"""The fatigue methods in plain numpy, slow and short enough to check by eye. Nothing here uses femfat.

A stress history has a row for each sample: σx, σy and τ at a free surface.
"""

import math

import numpy as np
from scipy.optimize import brentq

E, NU, STRENGTH, B, DUCTILITY, C, S = 205e3, 0.3, 916.0, -0.079, 0.486, -0.52, 1.38  # SAE 1045
#: Where each entry of a 3 × 3 tensor stands among a map's six: xx yy zz xy yz xz.
TENSOR = np.array([[0, 3, 5], [3, 1, 4], [5, 4, 2]])


def rainflow(x):
    """(first sample, last sample, count) for each cycle, with the residue as half cycles."""
    moving = [i for i in range(len(x)) if i == 0 or x[i] != x[i - 1]]
    turns = [
        i
        for k, i in enumerate(moving)
        if k in (0, len(moving) - 1) or (x[i] > x[moving[k - 1]]) == (x[i] > x[moving[k + 1]])
    ]
    cycles, stack = [], []
    for i in turns:
        stack.append(i)
        while len(stack) >= 4:
            a, b, c, d = x[stack[-4]], x[stack[-3]], x[stack[-2]], x[stack[-1]]
            if abs(b - c) > abs(a - b) or abs(b - c) > abs(c - d):
                break
            cycles.append((stack[-3], stack[-2], 1.0))
            del stack[-3:-1]
    return cycles + [(stack[k], stack[k + 1], 0.5) for k in range(len(stack) - 1)]


def closed(history, size):
    """The history turned to start where ``size`` is first largest, and back to there."""
    start = int(np.argmax(size))
    return np.concatenate([history[start:], history[: start + 1]])


def cycles(x, repeat):
    """The same as ``rainflow``, or for an array that follows itself, where the residue is out and back: one cycle."""
    samples = closed(np.arange(len(x)), np.abs(x)) if repeat else np.arange(len(x))
    found = [(samples[i], samples[j], count) for i, j, count in rainflow(x[samples].tolist())]
    return [*found[:-2], (*found[-2][:2], 1.0)] if repeat and found else found


def through_zero(force):
    """A repeating force, with a sample wherever it changes sign."""
    out = []
    for now, following in zip(force, np.roll(force, -1), strict=True):
        out += [now, 0.0] if now * following < 0 else [now]
    return np.array(out)


def resolve(stress, degrees):
    """Normal stress at the angle, the one at right angles, and the shear."""
    c, s = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    x, y, t = np.transpose(stress)
    return (
        x * c * c + y * s * s + 2 * t * s * c,
        x * s * s + y * c * c - 2 * t * s * c,
        (y - x) * s * c + t * (c * c - s * s),
    )


def miner(series, slope=5, repeat=True, strength=np.inf):
    """Damage on a curve through a range of 210 MPa at 2e6 cycles."""
    x = (closed(series, np.abs(series)) if repeat else series).tolist()
    return sum(
        count * (abs(x[i] - x[j]) / (1 - max((x[i] + x[j]) / 2, 0) / strength) / 210) ** slope / 2e6
        for i, j, count in rainflow(x)
    )


def stress_life(stress, angles=range(180), **options):
    return max(miner(resolve(stress, angle)[0], **options) for angle in angles)


def on_plane(stress, case, degrees):
    """Shear strain, normal strain and normal stress."""
    s, o, t = resolve(stress, degrees)
    if case == "A":
        return 2 * (1 + NU) * t / E, (s - NU * o) / E, s
    return (1 + NU) * s / E, ((1 - NU) * s - 2 * NU * o) / (2 * E), s / 2


def reversal(gamma, strain, sigma):
    """The damage of a reversal, from its samples."""
    left = float(abs(gamma[-1] - gamma[0]) / 2 + S * (max(strain) - min(strain))) / (1 + NU + S * (1 - NU))
    elastic = float(STRENGTH - sigma[0] - sigma[-1]) / E
    if left < 1e-12:
        return 0.0
    return math.exp(-brentq(lambda x: elastic * math.exp(B * x) + DUCTILITY * math.exp(C * x) - left, -50, 400))


def per_plane(stress, repeat=True, angles=range(180)):
    worst = 0.0
    for case in "AB":
        for angle in angles:
            history = np.transpose(on_plane(stress, case, angle))
            history = closed(history, np.abs(history[:, 0])) if repeat else history
            gamma, strain, sigma = history.T.tolist()
            cycles = [(slice(i, j + 1), n) for i, j, n in rainflow(gamma) if abs(gamma[i] - gamma[j]) > 1e-13]
            worst = max(worst, sum(2 * n * reversal(gamma[k], strain[k], sigma[k]) for k, n in cycles))
    return worst


def von_mises(stress):
    x, y, t = stress.tolist() if stress.ndim == 1 else stress.T  # plain floats are quicker for one sample
    return np.sqrt(x * x + y * y - x * y + 3 * t * t)


def multiaxial(stress):
    damage, fragments = 0.0, [closed(stress, von_mises(stress))]
    while fragments:
        path = fragments.pop()
        kept, skipped, record = [path[0]], [path[0]], 0.0
        for a, b in zip(path[:-1], path[1:], strict=True):  # noqa: RUF007
            if von_mises(b - path[0]) <= record * (1 + 1e-13):
                skipped.append(b)
                continue
            # The squared distance along the segment is a parabola. Its later root regains the record.
            q0, q_half, q1 = (von_mises(a + t * (b - a) - path[0]) ** 2 - record**2 for t in (0, 0.5, 1))
            curve, slope = 2 * q0 - 4 * q_half + 2 * q1, -3 * q0 + 4 * q_half - q1
            t = (-slope + np.sqrt(max(slope**2 - 4 * curve * q0, 0))) / (2 * curve) if curve > 0 else 0
            regained = a + np.clip(t, 0, 1) * (b - a)
            if record > 0 and (len(skipped) > 1 or t > 1e-9):
                fragments.append(np.array([*skipped, regained]))
            kept, skipped, record = [*kept, regained, b], [b], von_mises(b - path[0])
        if record > 0:
            fragments += [np.array(skipped)] if len(skipped) > 1 else []
            damage += _on_plane_of_largest_shear(np.array(kept))
    return damage


def _on_plane_of_largest_shear(kept):
    x, y, t = kept[-1] - kept[0]
    principal = np.degrees(np.arctan2(2 * t, x - y)) / 2
    planes = [("A", principal + 45), ("A", principal - 45), ("B", principal), ("B", principal + 90)]
    histories = [on_plane(kept, *plane) for plane in planes]
    shears = [abs(gamma[-1] - gamma[0]) for gamma, _, _ in histories]
    return max(
        reversal(*each) for each, shear in zip(histories, shears, strict=True) if shear >= max(shears) * (1 - 1e-6)
    )


def loop(x, y, i, j, closes):
    """The values of y from sample i to j, and in a cycle that closes, on until x is back at the level of i."""
    if not closes:
        return y[i : j + 1]
    k = next(k for k in range(j + 1, len(x)) if (x[k] - x[i]) * (x[i] - x[j]) >= 0)
    return np.append(y[i:k], y[k - 1] + (y[k] - y[k - 1]) * (x[i] - x[k - 1]) / (x[k] - x[k - 1]))


def on_shear_planes(stress, each):
    """The worst sum of each(case, shear amplitude, largest normal stress, mean tensor) over a repeating history."""
    worst = 0.0
    for case in "AB":
        for angle in range(180):
            s, _, t = resolve(stress, angle)
            shear = t if case == "A" else s / 2
            history = closed(np.column_stack([shear, s, stress]), np.abs(shear))
            x, y = history[:, 0], history[:, 1]
            total = 0.0
            for i, j, n in rainflow(x.tolist()):
                most = loop(x, y, i, j, True).max() if n == 1 else y.max()
                total += n * each(case, abs(x[i] - x[j]) / 2, most, (history[i, 2:] + history[j, 2:]) / 2)
            worst = max(worst, total)
    return worst


LEAN = np.linspace(0, np.pi / 2, 2001)


def leaning(case, shear, most):
    """Shear and normal stress on the plane, or in case B on all that lean into the depth."""
    return (shear, most) if case == "A" else (shear * np.sin(2 * LEAN), most * np.cos(LEAN) ** 2)


def shear_damage(stress, strength):
    def each(case, shear, most, mean):
        principal = np.linalg.eigvalsh([[mean[0], mean[2], 0], [mean[2], mean[1], 0], [0, 0, 0]])
        return (4 * shear / (1 - max(principal[0] + principal[2], 0) / strength) / 210) ** 5 / 2e6

    return on_shear_planes(stress, each)


def findley_damage(stress, k):
    def parameter(*plane):
        shear, normal = leaning(*plane)
        return max(np.max(shear + k * normal), 0)

    return on_shear_planes(stress, lambda *cycle: (parameter(*cycle[:3]) / parameter("B", 105 / 2, 105)) ** 5 / 2e6)


def reversals_at(strain, mean=0.0):
    return np.exp(
        brentq(lambda x: (STRENGTH - mean) / E * np.exp(B * x) + DUCTILITY * np.exp(C * x) - strain, -50, 400)
    )


def fatemi_socie_damage(stress, k):
    """With elastic strain."""
    tension = np.geomspace(1e-3, 2e3, 3000)

    def parameter(*plane):
        shear, normal = leaning(*plane)
        return max(np.max(shear * (1 + k * normal / 353)), 1e-9)

    table = np.log([parameter("B", each / 2, each) for each in tension])
    lives = np.log([reversals_at(each / E) for each in tension])
    return on_shear_planes(stress, lambda *cycle: 2 / np.exp(np.interp(np.log(parameter(*cycle[:3])), table, lives)))


def notch(elastic, doubled):
    """True stress and strain by Neuber's rule, on the cyclic curve or on Masing's doubled one."""
    size, n = abs(elastic) / (1 + doubled), B / C

    def strain(stress):
        return stress / E + DUCTILITY * (stress / STRENGTH) ** (1 / n)

    stress = brentq(lambda s: s * strain(s) - size**2 / E, 0, 1.01 * size) if size else 0.0
    return np.sign(elastic) * (1 + doubled) * np.array([stress, strain(stress)])


def hysteresis(elastic):
    """True stress and strain at each sample of a uniaxial history that starts from none, with material memory."""
    turns, states, before = [], [], (0.0, np.zeros(2))
    for now in elastic:
        origin = turns[-1][0] if turns else 0.0
        if (now - before[0]) * (before[0] - origin) < 0:
            turns.append(before)
        while turns:
            # A branch ends where the one before it started; the first, at the mirror image of its own start.
            end = turns[-2][0] if len(turns) > 1 else -turns[0][0]
            if (now - end) * (end - turns[-1][0]) <= 0:
                break
            del turns[-2:]
        state = turns[-1][1] + notch(now - turns[-1][0], True) if turns else notch(now, False)
        states.append(state)
        before = (now, state)
    return np.array(states)


def local_strain(elastic, rule="morrow", repeat=True):
    """The classic local-strain method."""
    x = closed(elastic, np.abs(elastic)) if repeat else elastic
    stress, damage = hysteresis(x)[:, 0], 0.0
    for i, j, count in rainflow(x.tolist()):
        strain = abs(notch(x[i] - x[j], True)[1]) / 2
        if rule == "morrow":
            damage += 2 * count / reversals_at(strain, (stress[i] + stress[j]) / 2)
        elif (product := max(stress[i], stress[j]) * strain) > 0:

            def miss(x, product=product):
                return STRENGTH**2 / E * np.exp(2 * B * x) + STRENGTH * DUCTILITY * np.exp((B + C) * x) - product

            damage += 2 * count / np.exp(brentq(miss, -50, 400))
    return damage
