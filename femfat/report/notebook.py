"""Parts and maps as the output of a notebook's cell. Nothing is solved for it, and it needs no OpenGL."""

from functools import partial

from femfat.fatigue.damagemap import DamageMap
from femfat.parts.part import Part
from femfat.report import figures, sketches, summary, viewer
from femfat.report.charts import address_of
from femfat.report.showing import principal_stress
from femfat.stressmap import StressMap, place


def html_of(thing: object) -> str | None:
    """None for a part that has no drawing."""
    template = viewer.environment().get_template("notebook.html")
    render = partial(template.render, sketch=None, viewer=None, warnings=())
    if isinstance(thing, Part):
        sketch = address_of(sketches.drawing(thing)) if thing.views() else None
        return sketch and render(words=figures.described(thing.kind, thing), sketch=sketch)
    if isinstance(thing, DamageMap):
        stress_map, shown = thing.stress_map, viewer.of_damage(thing)
        where = f", at {place(thing.at_mm)}" * bool(thing.life_years)
        words = f"Life: {figures.life(thing.life_years, thing.singular)}{where}. {summary.causes(thing)}"
        render = partial(render, warnings=thing.warnings)
    else:
        assert isinstance(thing, StressMap)
        stress_map, (stress, under) = thing, principal_stress(thing, None)
        shown = viewer.of_stress(thing, stress, f"Largest principal stress {under} (MPa)")
        peak = figures.significant(stress[thing.assessed].max())
        words = f"A stress map for {', '.join(thing.loads)}. Its peak {under} is {peak} MPa."
    if len(stress_map.points) == 1:
        return render(words=words)
    return render(words=words, viewer=shown, surface=viewer.surface_of(stress_map))
