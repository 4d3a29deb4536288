"""report.html: one file that opens offline."""

import base64
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from jinja2 import Environment, PackageLoader, StrictUndefined

from femfat import __version__
from femfat.parts.part import Part
from femfat.report import figures, findings, gauge_tables, plant_tables, tables
from femfat.stressmap import place
from femfat.study.result import Result

if TYPE_CHECKING:
    from femfat.report.plant_plots import Plot

Key = tuple[str, ...]


def render_page(result: Result, pictures: Mapping[Key, Path], plots: "Mapping[Key, Plot]") -> str:
    """``pictures`` has a PNG file, which may be absent, for each part's and assessment's name, and for each plot."""
    environment = Environment(
        loader=PackageLoader("femfat.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    images = {key: base64.b64encode(path.read_bytes()).decode() for key, path in pictures.items() if path.exists()}
    return environment.get_template("report.html").render(
        result=result,
        images=images,
        figures=figures,
        findings=findings,
        gauge_tables=gauge_tables,
        plant_tables=plant_tables,
        plots=plots,
        tables=tables,
        place=place,
        dimensions=_dimensions,
        version=__version__,
    )


def _dimensions(shape: Part) -> list[str]:
    return [
        f"{key.replace('_', ' ')} {text}" for key in type(shape).model_fields if (text := figures.dimension(shape, key))
    ]
