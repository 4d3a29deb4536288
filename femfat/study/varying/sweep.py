"""Life for each combination of some values."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from femfat.batch.running import Batch
from femfat.errors import Notice
from femfat.study.provenance import versions
from femfat.study.varying.doubts import check_not_measured, left_behind
from femfat.study.varying.rows import Row, failures, gathered, told
from femfat.study.varying.template import Template
from femfat.study.varying.values import combinations
from femfat.study.varying.variants import Scope, Variant, run_variants

FORMAT = 1


@dataclass(frozen=True)
class Sweep:
    """``units`` has that of a bare number for each key, or an empty one."""

    title: str
    units: dict[str, str]
    rows: list[Row]
    warnings: list[Notice]

    def to_dict(self) -> dict[str, Any]:
        inputs = dict.fromkeys(each for row in self.rows for each in row.inputs)
        return {
            "format": FORMAT,
            "title": self.title,
            "rows": [row.to_dict() for row in self.rows],
            "warnings": list(map(asdict, self.warnings)),
            "inputs": list(map(asdict, inputs)),
            "versions": versions(),
        }


def variants_of(template: Template, lists: Mapping[str, Sequence[str]]) -> list[Variant]:
    addresses = template.addresses(lists)
    check_not_measured(addresses.values())
    return [Variant.of(template, addresses, texts) for texts in combinations(lists)]


def sweep(template: Template, variants: Sequence[Variant], batch: Batch) -> Sweep:
    rows = run_variants(template.path, variants, Scope(), batch, "running the cases")
    warnings = failures([(told(row.values), row.failure) for row in rows], "cases")
    addresses = template.addresses(rows[0].values)
    warnings += [
        *_idle(rows),
        *left_behind(addresses.values()),
        *gathered([(told(row.values), row.warnings) for row in rows if row.lives], "cases"),
    ]
    units = {key: address.unit for key, address in addresses.items()}
    return Sweep(template.title, units, rows, warnings)


def _idle(rows: Sequence[Row]) -> list[Notice]:
    """Of each key that changes nothing, whatever the others are."""
    found = []
    for key in rows[0].values:
        groups: dict[str, list[Row]] = {}
        for row in (row for row in rows if row.life_years):
            groups.setdefault(told(row.values | {key: None}), []).append(row)
        telling = [group for group in groups.values() if group[1:]]
        if telling and all(row.lives == group[0].lives for group in telling for row in group):
            found.append(Notice("no-effect", f"{key} changes no life. Check that it is the key that you meant."))
    return found
