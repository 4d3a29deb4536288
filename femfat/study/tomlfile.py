"""Opening the TOML files that users write: studies and part files."""

import tomllib
from pathlib import Path
from typing import Any

from femfat.errors import FemfatError, at
from femfat.files import decode, read_bytes

FORMAT = 1


def read_toml(path: Path) -> dict[str, Any]:
    """The file's keys, less ``format``, which is 1 where the file does not say."""
    data = read_bytes(path)
    with at(path):
        text = decode(data)
        try:
            keys = tomllib.loads(text)
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise FemfatError(f"this is not valid TOML: {error}. {_remedy(text, str(error))}") from None
        if (version := str(keys.pop("format", FORMAT))) != str(FORMAT):
            raise FemfatError(f"it has format {version}, and this femfat reads format {FORMAT}. Upgrade femfat.")
    return keys


def _remedy(text: str, error: str) -> str:
    if "\\" in text and ("'\\'" in error or "hex value" in error):
        return "Write a path with / in place of \\."
    if "\u00a0" in text:
        return "The file has a no-break space, as word processors make. Type a plain space there."
    if any(mark in text for mark in "“”„‘’"):
        return 'Use straight quotation marks (").'
    return 'Put text and values with units in quotes, like "20 kN", and use a decimal point.'


def beside(file: Path, name: str) -> Path:
    """A path that ``file`` names. Backslashes work on every system."""
    if not name.isprintable():
        raise FemfatError(f"the path {name!r} holds a control character. Write it with / in place of \\.")
    return file.parent / name.replace("\\", "/")
