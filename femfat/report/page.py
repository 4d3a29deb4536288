"""report.html: one file that opens offline."""

import base64
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from femfat.report import figures, findings, gauge_tables, part_charts, plant_tables, summary, tables, viewer
from femfat.report.hot_spot_charts import Chart, charts_of
from femfat.report.plant_plots import Plot
from femfat.stressmap import place
from femfat.study.result import AssessmentResult, PartResult, Result

Key = tuple[str, ...]


@dataclass(frozen=True)
class Section:
    """An assessment's. ``id`` is that of its viewer in the page, and ``surface`` that of its part's surface."""

    assessment: AssessmentResult
    sentences: list[str]
    charts: list[Chart]
    viewer: viewer.Viewer | None
    id: str
    surface: str


@dataclass(frozen=True)
class Chapter:
    """A part's."""

    part: PartResult
    described: str
    sketch: str | None
    convergence: str | None
    id: str
    surface: str | None
    sections: list[Section]


def chapter_of(part: PartResult, number: int) -> Chapter:
    """With its charts drawn."""
    sections, surface, own = list[Section](), None, f"surface-{number}"
    for each in part.assessments:
        damage, shown = each.damage_map, None
        if each.stress == "fe":
            surface = surface or viewer.surface_of(damage.stress_map)
            shown = viewer.of_damage(damage, part.has_own_supports, part.gauges)
        said = [summary.causes(damage), *summary.beside_handbook(each)]
        sections.append(Section(each, said, list(charts_of(each)), shown, f"map-{number}-{len(sections)}", own))
    charts = part_charts.sketch(part), part_charts.convergence(part.kt)
    return Chapter(part, figures.described(part.kind, part.shape), *charts, own, surface, sections)


def render_page(
    result: Result, chapters: Sequence[Chapter], pictures: Mapping[Key, Path], plots: Mapping[Key, Plot]
) -> str:
    """``pictures`` has a PNG file, which may be absent, for each part's and assessment's name, and for each plot."""
    images = {key: base64.b64encode(path.read_bytes()).decode() for key, path in pictures.items() if path.exists()}
    lead = next(each for chapter in chapters for each in chapter.sections if each.assessment is result.worst[1])
    template = viewer.environment().get_template("report.html")
    return template.render(
        result=result,
        summary=summary.summary_of(result),
        lead=lead if lead.viewer and result.life_years else None,
        parts=chapters,
        images=images,
        plots=plots,
        figures=figures,
        findings=findings,
        gauge_tables=gauge_tables,
        plant_tables=plant_tables,
        tables=tables,
        place=place,
    )
