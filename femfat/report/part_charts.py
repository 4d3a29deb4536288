"""A part's drawing, and how its stress settles as the mesh is refined."""

from collections.abc import Mapping
from typing import Any

from femfat.report import sketches
from femfat.report.charts import address_of, chart, logarithmic, shown
from femfat.study.factors import Kt
from femfat.study.result import PartResult


def sketch(part: PartResult) -> str | None:
    """A shape with no drawing of its own is drawn from its map. A point has neither."""
    if part.shape.views():
        return address_of(sketches.drawing(part.shape))
    stress_map = part.assessments[0].damage_map.stress_map
    return address_of(sketches.outlines(stress_map)) if len(stress_map.points) > 1 and part.stress == "fe" else None


def convergence(kt: Mapping[str, Kt]) -> str | None:
    series = {name: each.meshes for name, each in kt.items() if each.meshes and each.peak_per_unit_load}

    def draw(axes: Any) -> None:
        for number, (name, meshes) in enumerate(series.items()):
            changes = [100 * (each.peak_per_unit_load / meshes[-1].peak_per_unit_load - 1) for each in meshes]
            axes.plot([each.nodes for each in meshes], changes, marker="osD^v"[number % 5], label=shown(name, 24))
        reach = max(*map(abs, axes.get_ylim()), 1)
        axes.set(xscale="log", ylim=(-reach, reach), xlabel="Nodes", ylabel="Peak against the last mesh (%)")
        low, high = axes.get_xlim()
        axes.set(xlim=(low := min(low, high / 4), high))
        logarithmic(axes.xaxis, low, high)
        axes.legend(fontsize=8, ncols=min(len(series), 6))

    return chart(draw, 9.4, 2.3) if series else None
