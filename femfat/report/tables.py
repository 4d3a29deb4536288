"""The tables that the terminal and the page share, as rows of text."""

from collections.abc import Mapping, Sequence
from itertools import compress

from femfat.fatigue.damagemap import DamageMap
from femfat.parts.part import Part
from femfat.report import figures
from femfat.stressmap import place
from femfat.study.atlas import Chart, Sample
from femfat.study.factors import UNSAFE, Kt
from femfat.study.result import Result

Rows = list[list[str]]


def lives(result: Result) -> Rows:
    """The first row is the head, and the shortest life follows."""
    rows = [["Part", "Assessment", "FE life", "Handbook life", "Damage a year", "Hot spot"]]
    for part, assessment in result.ranked:
        damage, handbook = assessment.damage_map, assessment.handbook
        own = figures.life(damage.life_years, damage.singular)
        rows.append(
            [
                part.name,
                assessment.name,
                {
                    "fe": own,
                    "handbook": "not solved",
                    "given": f"{own} (stress given)",
                    "nominal": f"{own} (nominal stress)",
                }[assessment.stress],
                figures.life(handbook.life_years) if handbook else "none",
                figures.significant(damage.peak_damage_per_year),
                place(damage.at_mm) if assessment.stress == "fe" and damage.life_years else "",
            ]
        )
    return rows


def shares(damage: DamageMap) -> Rows:
    rows = [
        [
            "Event",
            "Share at the hot spot",
            "Damage a year",
            "Damage each time",
            "Equivalent hours",
            "From 5 largest cycles",
        ]
    ]
    for event in damage.events:
        hours = event.equivalent_hours if len(damage.events) > 1 else None
        rows.append(
            [
                event.name,
                figures.percent(event.damage_per_year / damage.peak_damage_per_year if damage.life_years else None),
                *map(figures.significant, (event.damage_per_year, event.damage_per_occurrence)),
                "" if hours is None else figures.significant(hours),
                figures.percent(event.largest_cycles_share),
            ]
        )
    return filled(rows)


def hot_spots(damage: DamageMap) -> Rows:
    rows = [["Place", "At", "Life", "Damage a year", "Of the hot spot's", "Damage is"]]
    for number, spot in enumerate(damage.hot_spots, start=1):
        share, digits = spot.damage_per_year / damage.peak_damage_per_year, 2 + spot.counted_directly
        life = spot.life_years and float(f"{spot.life_years:.{digits}g}")
        how = "counted on every sample" if spot.counted_directly else "screened"
        shown = figures.life(life), figures.significant(spot.damage_per_year, digits), figures.percent(share)
        rows.append([str(number), place(spot.at_mm), *shown, how])
    return rows


def filled(rows: Rows) -> Rows:
    """Without the columns that have only their head."""
    return [list(row) for row in zip(*(column for column in zip(*rows, strict=True) if any(column[1:])), strict=True)]


def factors(kt: Mapping[str, Kt], part: Part, digits: int = 4) -> Rows:
    """Where no handbook is expected, the peak stress and its place are shown."""
    shown = {
        "Peak stress": not part.has_handbook,
        "At": not part.has_handbook,
        "Handbook Kt": part.has_handbook or bool(part.handbook_kt),
        "Against FE": part.has_handbook or bool(part.handbook_kt),
        "Tipton's Kt": any(each.tipton for each in kt.values()),
    }
    rows = [["Load", "Kt by FE", "Mesh error", *compress(shown, shown.values()), "Nominal stress"]]
    for name, each in kt.items():
        fe = "not solved" if each.converged is None else figures.factor(each.fe, digits)
        fe = f"singular at {place(each.at_mm or ())}" if each.singular else fe
        cells = [
            figures.peak(each.peak_per_unit_load, part.loads[part.cases()[name].peak.load], digits),
            "" if each.singular else place(each.at_mm or ()),
            figures.factor(each.handbook, digits),
            figures.departure(each.handbook, each.fe),
            figures.factor(each.tipton, digits),
        ]
        rows.append([name, fe, figures.mesh_error(each.error), *compress(cells, shown.values()), each.nominal])
    return rows


def handbook_remarks(kt: Mapping[str, Kt]) -> list[str]:
    """Each source and caveat once, with the loads that it is about."""
    about: dict[str, list[str]] = {}
    for name, each in kt.items():
        if remark := "; ".join(filter(None, [each.handbook_source, each.handbook_note])):
            about.setdefault(remark, []).append(name)
    return [f"Handbook, {', '.join(names)}: {remark}." for remark, names in about.items()]


def departures(charts: Sequence[Chart]) -> Rows:
    def where(chart: Chart, sample: Sample) -> str:
        along, across = chart.trial.along[0], chart.trial.across[0]
        return f"{along} {sample.along:g}" + (f", {across} {sample.across}" if across else "")

    rows = [["Formula", "Lowest", "Where", "Its life over FE's", f"Over {100 * UNSAFE:g} % low", "Highest"]]
    for chart in charts:
        low, high = (figures.departure(each.formula, each.fe) for each in (chart.lowest, chart.highest))
        life, unsafe = figures.significant(chart.lowest.life_factor, 2), f"{chart.unsafe} of {len(chart.samples)}"
        rows.append([chart.trial.name, low, where(chart, chart.lowest), life, unsafe, high])
    return rows
