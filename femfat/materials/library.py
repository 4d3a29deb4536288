"""Materials that a study can name. Stresses are in MPa."""

from typing import Any

LIBRARY: dict[str, dict[str, Any]] = {
    "SAE 1045": {
        "source": (
            "Mantilla, Valdés and Casanova, 'Multiaxial fatigue analysis for the shaft of a 100 MW "
            "hydro-power generator'; E and ν are the usual values for steel"
        ),
        "youngs_modulus": 205_000,
        "poisson": 0.3,
        "yield_strength": 353,
        "tensile_strength": 671,
        "fatigue_strength_coefficient": 916,
        "fatigue_strength_exponent": -0.079,
        "fatigue_ductility_coefficient": 0.486,
        "fatigue_ductility_exponent": -0.52,
        "wang_brown_s": 1.38,
    },
}
