"""Kt for many parts."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

from femfat import fingerprint
from femfat.batch.process import Failure
from femfat.batch.running import Batch, Task
from femfat.errors import FemfatError, Notice
from femfat.materials.material import Material
from femfat.parts.part import Part, Setting
from femfat.progress import silent
from femfat.spec import bare_unit
from femfat.study import cache
from femfat.study.factors import Kt, OnMesh, kt_warnings, setting_for_kt, solve_with_kt
from femfat.study.parts import read_lone_part
from femfat.study.varying.rows import failures, gathered, told
from femfat.study.varying.variants import Digests, digests_of, unchanged

FORMAT = 1


@dataclass(frozen=True)
class KtRow:
    values: dict[str, Any]
    part: Part | None
    kt: dict[str, Kt]
    warnings: list[Notice]
    failure: Failure | None

    def to_dict(self) -> dict[str, Any]:
        return {
            "values": self.values,
            "kt": {name: asdict(each) for name, each in self.kt.items()},
            "error": self.failure and self.failure.message,
            "warnings": list(map(asdict, self.warnings)),
        }


@dataclass(frozen=True)
class KtTable:
    """``units`` has that of a bare number for each key that varies, or an empty one."""

    kind: str
    units: dict[str, str]
    rows: list[KtRow]
    warnings: list[Notice]

    @property
    def loads(self) -> list[str]:
        return list(dict.fromkeys(name for row in self.rows for name in row.kt))

    def to_dict(self) -> dict[str, Any]:
        rows, warnings = [row.to_dict() for row in self.rows], list(map(asdict, self.warnings))
        return {"format": FORMAT, "kind": self.kind, "rows": rows, "warnings": warnings}


def kt_table(cases: Sequence[tuple[dict[str, Any], Mapping[str, Any]]], batch: Batch) -> KtTable:
    """Each case is the values that vary, and all the keys of its part."""
    parts: list[tuple[Part, Material] | Failure] = []
    for _, keys in cases:
        try:
            parts.append(read_lone_part(keys))
        except FemfatError as error:
            parts.append(Failure.of(error))
    rows = kt_rows([values for values, _ in cases], parts, batch)
    warnings = failures([(told(row.values), row.failure) for row in rows], "parts")
    warnings += gathered([(told(row.values), row.warnings) for row in rows if row.kt], "parts")
    family = next(type(row.part) for row in rows if row.part)
    return KtTable(str(cases[0][1]["kind"]), {key: bare_unit(family, key) for key in rows[0].values}, rows, warnings)


def kt_rows(
    values: Sequence[dict[str, Any]], parts: Sequence[tuple[Part, Material] | Failure], batch: Batch
) -> list[KtRow]:
    tasks = [each if isinstance(each, Failure) else _task(*each) for each in parts]
    rows = []
    for own, part, kept in zip(values, parts, batch.run(tasks, "solving"), strict=True):
        if isinstance(kept, Failure):
            rows.append(KtRow(own, None, {}, [], kept))
            continue
        assert not isinstance(part, Failure)
        kt = {name: Kt(**x | {"meshes": [OnMesh(**y) for y in x["meshes"]]}) for name, x in kept["kt"].items()}
        rows.append(KtRow(own, part[0], kt, [Notice(**each) for each in kept["warnings"]], None))
    return rows


def _task(part: Part, material: Material) -> Task | Failure:
    try:
        setting, digests = setting_for_kt(part, material), digests_of(part.files())
    except FemfatError as error:
        return Failure.of(error)
    key = fingerprint.of_values(cache.key_for(part, setting), dict(part))
    return Task(key, partial(_kt, part, setting, digests))


def _kt(part: Part, setting: Setting, digests: Digests) -> dict[str, Any]:
    with unchanged(digests):
        solved, found = solve_with_kt(part, setting, silent)
    warnings = [*part.warnings(), *solved.warnings, *kt_warnings(found, found)]
    return {"kt": {name: asdict(each) for name, each in found.items()}, "warnings": list(map(asdict, warnings))}
