"""A part's gauges and the loads recovered from them, as the tables that the terminal and the page share."""

from femfat.gauges.footprint import as_direction
from femfat.gauges.separation import in_words
from femfat.report.figures import percent, significant
from femfat.report.tables import Rows
from femfat.stressmap import place
from femfat.study.gauge_results import LoadReading, RecoveryResult
from femfat.study.result import PartResult


def of(part: PartResult) -> list[tuple[str, Rows]]:
    """Each with its caption."""
    if not part.gauges:
        return []
    tables = [
        ("What each gauge reads, in µm/m.", _readings(part)),
        (
            "Gauge-to-hot-spot factors: the stress at the hot spot over E × the gauge's strain, under each load alone "
            "and under all together.",
            _factors(part),
        ),
    ]
    return [*tables, (_verdict(part.recovery), _recovered(part.recovery))] if part.recovery else tables


def _case(reading: LoadReading) -> str:
    if reading.size is not None:
        return f"{reading.load} at {significant(reading.size)} {reading.unit}"
    return reading.load + {"both": "", "positive": " > 0", "negative": " < 0"}[reading.side]


def _readings(part: PartResult) -> Rows:
    rows = [
        ["Gauge", "Place [mm]", "Direction", "Length", *(f"{_case(x)}, per {x.unit}" for x in part.gauges[0].loads)]
    ]
    for gauge in part.gauges:
        strains = ["0" if each.factor is None else significant(each.microstrain) for each in gauge.loads]
        rows.append(
            [
                gauge.name,
                place(gauge.at_mm).removesuffix(" mm"),
                as_direction(gauge.direction),
                f"{gauge.length_mm:g} mm",
                *strains,
            ]
        )
    return rows


def _factors(part: PartResult) -> Rows:
    together = [each for each in part.assessments if each.gauge_factors]
    rows = [["Gauge", *map(_case, part.gauges[0].loads), *(f"all, in {each.name}" for each in together)]]
    for gauge in part.gauges:
        factors = [each.factor for each in gauge.loads] + [each.gauge_factors[gauge.name] for each in together]
        rows.append([gauge.name, *("none" if each is None else significant(each) for each in factors)])
    return rows


def _verdict(recovery: RecoveryResult) -> str:
    if recovery.noise_gain is None:
        return f"Loads recovered from the gauges, which cannot settle {in_words(recovery.confused)}."
    return (
        "Loads recovered from the gauges. An error of 1 MPa in each gauge makes one of "
        f"{significant(recovery.noise_gain)} MPa on the part."
    )


def _recovered(recovery: RecoveryResult) -> Rows:
    rows = [["Event", "Residual", "Load", "Least", "Largest", "Range"]]
    for event in recovery.events:
        first = [event.name, "no gauge to spare" if event.residual is None else percent(event.residual)]
        for load, values in event.loads.items():
            low, high = float(values.min()), float(values.max())
            rows.append([*first, load, *(f"{significant(x)} {event.units[load]}" for x in (low, high, high - low))])
            first = ["", ""]
    return rows
