"""Numbers as people should read them: to the digits that they deserve."""

LONG_LIFE = 10_000


def significant(value: float, digits: int = 3) -> str:
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:,.0f}" if 1000 <= abs(rounded) < 1e9 else f"{rounded:.{digits}g}"


def life(years: float | None) -> str:
    if years is None:
        return "no damage"
    return f"over {LONG_LIFE:,} years" if years > LONG_LIFE else f"{significant(years)} years"


def factor(kt: float | None) -> str:
    return "none" if kt is None else f"{kt:.3f}"


def mesh_error(error: float | None) -> str:
    return "" if error is None else f"{100 * error:.2f} %"


def departure(value: float | None, reference: float | None) -> str:
    """How far a handbook Kt lies from FE."""
    return "" if value is None or not reference else f"{100 * (value / reference - 1):+.1f} %"
