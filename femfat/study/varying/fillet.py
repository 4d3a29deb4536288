"""The fillet with the longest life that fits a given space.

Of two fillets of one shape the larger has the lower stress, so each shape is made as large as fits. An ellipse then has
one proportion left, its length over its height, and two radii have the angle between them as well. Life has a sharp
ridge over that angle, where both arcs take the same damage, so the angle is searched anew for each proportion.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from femfat.batch.running import Batch
from femfat.errors import FemfatError, Notice, at, choose_from
from femfat.parts.shoulders import ShaftEllipse, ShaftFillet, ShaftTwoRadii, Shouldered
from femfat.spec import keys_of
from femfat.study.evaluation import Extent
from femfat.study.kinds import family_of
from femfat.study.provenance import versions
from femfat.study.studyfile import study_of
from femfat.study.varying.doubts import check_not_measured
from femfat.study.varying.rows import Row, failures, told
from femfat.study.varying.sizing import chosen_assessments
from femfat.study.varying.template import Address, Table, Template
from femfat.study.varying.variants import Scope, Variant, run_variants

FORMAT = 1
SHAPES = ("ellipse", "two-radii")
#: Length over height. The upper end is the ellipse's own limit.
_ASPECTS = 1.15, 8.0
#: The first arc's angle, as a share of that at which the second radius is zero.
_TURNS = 0.1, 0.95
_HALVINGS = 3
_GOLDEN = (math.sqrt(5) - 1) / 2

Dimensions = dict[str, Any]


@dataclass(frozen=True)
class Design:
    """``name`` is ``as built``, ``round`` or one of the SHAPES."""

    name: str
    part: Shouldered
    row: Row

    def to_dict(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "part": dimensions_of(self.part),
            "axial_mm": self.part.space[0],
            "radial_mm": self.part.space[1],
            **{key: value for key, value in self.row.to_dict().items() if key != "values"},
        }


@dataclass(frozen=True)
class Fillets:
    """``designs`` starts with the part as it is built."""

    title: str
    part: str
    space: tuple[float, float]
    designs: list[Design]
    best: Design
    tried: int
    warnings: list[Notice]

    def gain(self, design: Design) -> float | None:
        old, new = self.designs[0].row.life_years, design.row.life_years
        return new / old if old and new else None

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "title": self.title,
            "best": self.best.name,
            "part": dimensions_of(self.best.part),
            "life_years": self.best.row.life_years,
            "gain": self.gain(self.best),
            "designs": [each.to_dict() | {"gain": self.gain(each)} for each in self.designs],
            "tried": self.tried,
            "warnings": list(map(asdict, self.warnings)),
            "versions": versions(),
        }


def dimensions_of(part: Shouldered) -> Dimensions:
    """As a part file has them."""
    keys = {key: value for key, value in part if key != "handbook_kt" and value}
    return {"kind": part.kind, **keys} | (
        {"angle": f"{math.degrees(keys['angle']):.10g} deg"} if "angle" in keys else {}
    )


def shaft_in(template: Template, name: str | None) -> Table:
    parts = {each.name: each for each in template.tables if each.section == "part"}
    shafts = [each for each in parts.values() if issubclass(family_of(each.keys), Shouldered)]
    if name is not None and name not in parts:
        raise FemfatError(f"--part: there is none named {name!r}. {choose_from(name, parts)}")
    if not shafts or (name and parts[name] not in shafts):
        raise FemfatError(
            f"{repr(name) + ' is no' if name else 'the study has no'} shaft with a shoulder. Give a part of kind "
            "shaft-fillet, shaft-two-radii, shaft-ellipse or shaft-undercut."
        )
    if name is None and shafts[1:]:
        raise FemfatError(f"say which shaft, with --part. {choose_from('', (each.name for each in shafts))}")
    return parts[name] if name else shafts[0]


def best_fillet(
    template: Template, table: Table, space: tuple[float, float], shapes: Sequence[str], names: list[str], batch: Batch
) -> Fillets:
    """``space`` is along the shaft from the shoulder's face, and up the face from the shaft. ``names`` are those of
    the assessments."""
    check_not_measured([Address((table,), ("kind",))])
    study = study_of(template.keys, template.path)
    scope = Scope(Extent.LIVES, [table.name], chosen_assessments(template, names))
    with at(template.path):
        study = scope.of(study)
    built = study.parts[0].shape
    assert isinstance(built, Shouldered)
    for each in study.assessments:
        if table.name in each.parts and each.method.takes_nominal_stress:
            raise FemfatError(
                f"assessment {each.name!r} reads nominal stress, which no fillet changes. Give it a curve of local "
                "stress, or name another --assessment."
            )
    search = _Search(template, table, built, space, scope, batch)
    plain = search.rows([dimensions_of(built), search.round()], "solving the round fillet")
    if (failure := plain[0].failure) and failure.cause != "static":
        raise failure.as_error(f"part {table.name!r}, as it is built")
    found = {name: search.ellipse() if name == "ellipse" else search.two_radii() for name in shapes}
    warnings = failures([(told(row.values), row.failure) for row in found.values()], "shapes")
    lost = [(told(x.values), None if x.failure and x.failure.is_final else x.failure) for x in search.tried]
    warnings += failures(lost, "fillets tried")
    is_new = search.round().items() - dimensions_of(built).items()
    rows = {"as built": plain[0], **({"round": plain[1]} if is_new else {}), **found}
    designs = [Design(name, search.part(row.values), row) for name, row in rows.items() if row.lives or row is plain[0]]
    best = max((each for each in designs if each.name in shapes), key=lambda each: each.row.strength)
    for other in (x for x in designs if x.name not in shapes and x.row.strength >= best.row.strength):
        message = f"the fillet that is {other.name} does at least as well as the best of the {best.name} shape."
        warnings.append(Notice("no-gain", message))
    if study.parts[0].by_handbook:
        message = "the study takes the handbook's Kt, which has none for these shapes. All the lives here are by FE."
        warnings.append(Notice("fe-for-handbook", message))
    return Fillets(template.title, table.name, space, designs, best, len(search.tried), warnings + best.row.warnings)


def _down(length: float) -> float:
    """To four digits, and never more, so that it still fits."""
    digits = 3 - math.floor(math.log10(length))
    return round(math.floor(length * 10**digits + 1e-6) / 10**digits, digits)


class _Search:
    def __init__(
        self,
        template: Template,
        table: Table,
        built: Shouldered,
        space: tuple[float, float],
        scope: Scope,
        batch: Batch,
    ) -> None:
        self._template, self._table, self._scope, self._batch = template, table, scope, batch
        self._shaft = {key: getattr(built, key) for key in ("diameter", "shoulder_diameter", "bore")}
        self._step = (built.shoulder_diameter - built.diameter) / 2
        self._axial, self._radial = space[0], min(space[1], self._step)
        # Chart values and gauges are those of the old shape.
        old = {*keys_of(type(built)), "gauges", "gauge_zero", "observed_life"}
        self._use = {key: value for key, value in table.keys.items() if key not in old}
        self._use |= {"name": table.name, "stress": "fe"}
        self.tried: list[Row] = []

    @staticmethod
    def part(dimensions: Mapping[str, Any]) -> Shouldered:
        made = family_of(dimensions)(**{key: x for key, x in dimensions.items() if key != "kind"})
        assert isinstance(made, Shouldered)
        return made

    def rows(self, fillets: Sequence[Dimensions], doing: str) -> list[Row]:
        def variant(dimensions: Dimensions) -> Variant:
            parts = list(self._template.keys["part"])
            parts[int(self._table.place)] = self._use | self._shaft | dimensions
            return Variant.read(self._shaft | dimensions, self._template.keys | {"part": parts}, self._template.path)

        doing = f"{doing}, after {len(self.tried)} fillets"
        rows = run_variants(self._template.path, list(map(variant, fillets)), self._scope, self._batch, doing)
        self.tried += [row for row in rows if row.values not in [each.values for each in self.tried]]
        return rows

    def round(self) -> Dimensions:
        """Where it may take the whole step, a larger radius is cut short by the rim."""
        long, high = self._axial, self._radial
        radius = (long**2 + high**2) / (2 * high) if high == self._step < long else min(long, high)
        return {"kind": ShaftFillet.kind, "radius": _down(min(radius, 10 * self._shaft["diameter"]))}

    def _fitted(self, aspect: float) -> tuple[float, float]:
        long = min(self._axial, aspect * self._radial)
        return long, long / aspect

    def ellipse(self) -> Row:
        def rows(aspects: list[float]) -> list[Row]:
            sizes = [tuple(map(_down, self._fitted(each))) for each in aspects]
            keys = [{"axial_radius": min(long, _down(8 * high)), "radial_radius": high} for long, high in sizes]
            return self.rows([{"kind": ShaftEllipse.kind} | each for each in keys], "trying ellipses")

        return self._over_aspects(rows)

    def _arcs(self, aspect: float, turn: float) -> Dimensions:
        long, high = self._fitted(aspect)
        degrees = max(round(turn * math.degrees(2 * math.atan(1 / aspect)), 1), 1)
        sine, cosine = math.sin(math.radians(degrees)), math.cos(math.radians(degrees))
        second = (high * sine - long * (1 - cosine)) / (sine + cosine - 1)
        radii = {"radius": _down((long - second * (1 - sine)) / sine), "second_radius": _down(second)}
        return {"kind": ShaftTwoRadii.kind, **radii, "angle": f"{degrees:g} deg"}

    def two_radii(self) -> Row:
        ridge: dict[float, float] = {}

        def rows(aspects: list[float]) -> list[Row]:
            """The ridge lies between where it is for the proportions on either side."""
            brackets, steps = [_TURNS] * len(aspects), 8
            if ridge:
                near = [sorted(ridge, key=lambda known: abs(math.log(known / each)))[:2] for each in aspects]
                turns = [[ridge[known] for known in pair] for pair in near]
                brackets = [(max(min(x) - 0.04, _TURNS[0]), min(max(x) + 0.04, _TURNS[1])) for x in turns]
                steps = 4

            def at_turns(turns: list[float]) -> list[Row]:
                return self.rows(list(map(self._arcs, aspects, turns)), "trying two radii")

            found = _golden(at_turns, brackets, steps)
            ridge.update({aspect: turn for aspect, (turn, _) in zip(aspects, found, strict=True)})
            return [row for _, row in found]

        return self._over_aspects(rows)

    def _over_aspects(self, rows: Callable[[list[float]], list[Row]]) -> Row:
        """A few across the range, and then halfway to each neighbour of the best. The space's own proportion is among
        the first, since life has a kink there."""
        aspects = np.geomspace(*_ASPECTS, 4)
        if _ASPECTS[0] < (own := self._axial / self._radial) < _ASPECTS[1]:
            aspects[1 + np.abs(np.log(aspects[1:3] / own)).argmin()] = own
        found = dict(zip(aspects.tolist(), rows(aspects.tolist()), strict=True))
        for _ in range(_HALVINGS):
            best, order = max(found, key=lambda each: found[each].strength), sorted(found)
            beside = order[max(order.index(best) - 1, 0) : order.index(best) + 2]
            between = [math.sqrt(best * each) for each in beside if each != best]
            found |= zip(between, rows(between), strict=True)
        return max(found.values(), key=lambda row: row.strength)


def _golden(
    rows: Callable[[list[float]], list[Row]], brackets: Sequence[tuple[float, float]], steps: int
) -> list[tuple[float, Row]]:
    """Golden sections of several brackets side by side. Each keeps its best place, and its far and near ends."""
    far, near = map(list, zip(*brackets, strict=True))
    places = [one + _GOLDEN * (other - one) for one, other in brackets]
    best = rows(places)
    for _ in range(steps):
        mirrored = [one + other - place for one, other, place in zip(far, near, places, strict=True)]
        for i, row in enumerate(rows(mirrored)):
            if row.strength > best[i].strength:
                near[i], places[i], best[i] = places[i], mirrored[i], row
            else:
                far[i], near[i] = near[i], mirrored[i]
    return list(zip(places, best, strict=True))
