"""What a change of shape leaves behind, and what a life does not tell."""

import math
from collections.abc import Collection, Iterable

from femfat import units
from femfat.errors import FemfatError, Notice
from femfat.spec import keys_of
from femfat.study.studyfile import Study
from femfat.study.varying.rows import Life
from femfat.study.varying.template import Address, Table


def _reshaped(addresses: Iterable[Address]) -> list[Table]:
    """The parts whose shapes these may change."""
    found = [
        table
        for address in addresses
        for table in address.tables
        if table.section == "part" and address.steps[0] in ("kind", "file", *keys_of(table.classes[-1]))
        if not address.steps[0].startswith("handbook_")
    ]
    return list(dict.fromkeys(found))


def check_not_measured(addresses: Iterable[Address]) -> None:
    """For changes to a part that exists. The same strains on another shape would be taken for other loads."""
    for table in _reshaped(addresses):
        if table.keys.get("recover"):
            raise FemfatError(
                f"the loads of {table.name!r} are recovered from gauges on the part as it was built, and its strains "
                "say nothing of another shape. Run the study once, and vary one that reads its PART.EVENT.loads.csv."
            )


def left_behind(addresses: Collection[Address], by_handbook_only: bool = False) -> list[Notice]:
    """Of chart values that were read for one shape, and stay while it changes."""
    given = [table for each in addresses if each.steps[0] == "handbook_kt" for table in each.tables]
    return [
        Notice(
            "handbook-kt-fixed",
            f"part {table.name!r}: its handbook_kt stays as it is while its shape changes, so "
            f"{'its life' if by_handbook else 'the handbook life'} holds only where the proportions stay.",
        )
        for table in _reshaped(addresses)
        if (by_handbook := table.keys.get("stress") == "handbook") or not by_handbook_only
        if table.keys.get("handbook_kt") and table not in given
    ]


def nominal_scales(study: Study) -> dict[tuple[str, str, str], bool]:
    """For each part, load and channel whose scale is an area or a modulus: whether it is that of the part's section."""
    sections = [units.unit(each).dimension for each in ("mm^2", "mm^3")]
    return {
        (part.name, load, term.channel): any(
            case.peak.load == load and math.isclose(abs(term.scale.value) * case.nominal_stress, 1, rel_tol=0.01)
            for case in part.shape.cases().values()
        )
        for part in study.parts
        for load, terms in part.loads.items()
        for term in terms
        if term.channel and term.scale.dimension in sections
    }


def flaws_within(life: Life, years: float | None) -> list[Notice]:
    """A life lasts until a crack starts, and says nothing of one that is there."""
    if life.crack_years is None or life.crack_years >= (math.inf if years is None else years):
        return []
    message = (
        f"part {life.part!r}, assessment {life.assessment!r}: the flaw that it assumes is critical after "
        f"{life.crack_years:.3g} years. The life that is given is that of a part with no flaw."
    )
    return [Notice("flaw-first", message)]
