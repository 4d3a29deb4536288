"""Keys that are set on the command line."""

from typing import Any

from femfat.errors import FemfatError


def apply_settings(settings: list[str], keys: dict[str, Any]) -> None:
    """Set each KEY=VALUE, or TABLE.KEY=VALUE."""
    given = set()
    for setting in settings:
        key, equals, text = setting.partition("=")
        if not equals:
            raise FemfatError(f'{setting!r} is not KEY=VALUE. Write it like radius=10 or "radius=0.4 in".')
        if key in given:
            raise FemfatError(f"{key} is given twice. Give it once.")
        given.add(key)
        try:
            value: object = float(text)
        except ValueError:
            value = text
        table, dot, inner = key.partition(".")
        earlier = keys.get(table)
        keys[table] = {**(earlier if isinstance(earlier, dict) else {}), inner: value} if dot else value
