import femfat


def test_every_public_name_loads():
    named = [name for name in femfat.__all__ if name not in ("Length", "Stress")]
    assert [getattr(femfat, name).__name__ for name in named] == named
    assert femfat.Length.__origin__ is femfat.Stress.__origin__ is float
    assert {"run", "kt", "rainflow", "solve", "assess", "StressMap", "Event", "Duty", "ShaftFillet"} <= set(
        femfat.__all__
    )
