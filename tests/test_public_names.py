import femfat


def test_every_public_name_loads():
    assert [getattr(femfat, name).__name__ for name in femfat.__all__] == femfat.__all__
    assert {"run", "kt", "rainflow", "solve", "assess", "StressMap", "Event", "Duty", "ShaftFillet"} <= set(
        femfat.__all__
    )
