"""What an assessment finds besides its life, as rows of a name and a value."""

from femfat.fatigue.crack_growth import ENDS, CrackGrowth
from femfat.fatigue.damagemap import DamageMap
from femfat.fatigue.monte_carlo import Scatter
from femfat.gauges.footprint import as_direction
from femfat.report.figures import LONG_LIFE, life, percent, significant
from femfat.report.tables import Rows
from femfat.study.result import AssessmentResult
from femfat.units import HOURS_PER_YEAR


def asked_for(assessment: AssessmentResult) -> Rows:
    """Those that the study has keys for."""
    damage, rows = assessment.damage_map, []
    if assessment.past:
        left = assessment.remaining_years
        rows.append(["Remaining life", "used up" if left == 0 else life(left, damage.singular)])
    if assessment.observed_years:
        hours = [(years or 0) * HOURS_PER_YEAR for years in (damage.life_years, assessment.observed_years)]
        ratio = assessment.life_over_observed
        found = life(damage.life_years)
        if ratio and (damage.life_years or 0) <= LONG_LIFE:
            found = f"{significant(hours[0])} h, or {significant(ratio)} times that"
        rows.append([f"Life beside the observed {hours[1]:,.0f} calendar hours", found])
    if damage.job.method.endurance_cycles and damage.safety.endurance_amplitude:
        name = f"Safety factor on amplitude at {damage.job.method.endurance_cycles:.3g} cycles"
        rows.append([name, _factor(damage.safety.endurance_amplitude)])
    if check := assessment.cross_check:
        stresses = f"amplitude {significant(check.amplitude_mpa)} MPa, mean {significant(check.mean_mpa)} MPa"
        rows.append(["Safety factor by von Mises and Goodman", f"{_factor(check.safety_factor)}: {stresses}"])
    if required := damage.job.method.required_life_years:
        rows.append([f"Safety factor on stress for {required:g} years", _factor(damage.safety.life)])
    return (
        rows
        + (_crack(assessment.crack) if assessment.crack else [])
        + (_scatter(assessment.scatter) if assessment.scatter else [])
    )


def standing(damage: DamageMap) -> Rows:
    """Those that every assessment has, as far as its inputs allow."""
    safety = damage.safety
    factors = {
        "against the endurance limit": safety.endurance,
        "against the endurance limit, with the means held": safety.endurance_amplitude,
        "against yield": safety.yielding,
    }
    if damage.job.method.endurance_cycles:  # it was asked for, and has its row
        del factors["against the endurance limit, with the means held"]
    rows = [[f"Safety factor {name}", _factor(value)] for name, value in factors.items() if value is not None]
    rows.append(["Normal of the critical plane", as_direction(damage.plane_normal)])
    if not damage.life_years:
        return rows
    if equivalent := damage.equivalent_range:
        basis = f"{significant(equivalent.cycles)} times a year, at slope {equivalent.slope:.3g}"
        rows.append(["Damage-equivalent range", f"{significant(equivalent.range_mpa)} MPa, {basis}"])
    if damage.damage_interval:
        longest, shortest = (damage.allowed_damage / each if each else None for each in damage.damage_interval)
        rows.append(["Life from other records of this length (90 %)", _between(life(shortest), life(longest))])
    curve = "; ".join(f"× {point.scale:g}: {life(point.life_years)}" for point in damage.gassner if point.scale != 1)
    return [*rows, ["Life with the stress multiplied (Gassner)", curve]]


def _between(low: str, high: str) -> str:
    return low if low == high else f"{low} to {high}"


def _factor(value: float | None) -> str:
    """One that falls short of 1 is never rounded up to it."""
    return "over 10,000" if value is None or value > 1e4 else significant(min(value, 0.999) if value < 1 else value)


def _crack(crack: CrackGrowth) -> Rows:
    size = f"{significant(crack.final_depth_mm)} mm deep and {significant(crack.final_length_mm)} mm long"
    rows = [
        ["From the flaw to the critical crack", "never" if crack.years is None else life(crack.years)],
        ["Final crack", f"{size}: {ENDS[crack.end]}"],
    ]
    if crack.dormant_depth_mm is not None:
        rows.append(["Deepest flaw that will not grow", f"{significant(crack.dormant_depth_mm)} mm"])
    return rows + (
        [["Inspection interval", life(crack.inspection_years)]] if crack.inspection_years is not None else []
    )


def _scatter(scatter: Scatter) -> Rows:
    failing = {years: share for years, share in scatter.failure_probability.items() if share}
    chances = "; ".join(
        f"{years:g} years: {100 * share:.2g} %" if share < 0.995 else f"{years:g} years: over 99 %"
        for years, share in failing.items()
    )
    none = f"none of {len(scatter.lives)} draws by {max(scatter.failure_probability):g} years"
    return [
        *([f"Life that {100 - share} % outlast, from new", life(scatter.percentiles[share])] for share in (5, 50, 95)),
        ["Probability of failure, from new", chances or none],
        [
            "Shares of the scatter",
            "; ".join(f"{name}: {percent(share)}" for name, share in list(scatter.importance.items())[:4]),
        ],
    ]
