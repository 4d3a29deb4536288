"""Opening the TOML files that users write: studies and part files."""

import re
import tomllib
from pathlib import Path
from typing import Any

from femfat.errors import FemfatError, at
from femfat.files import decode, read_bytes

FORMAT = 1

_TEXT = r""""(?:[^"\\\n]|\\.)*"|'[^'\n]*'"""
_PATHS = re.compile(rf"""\b(?:record|file|resume)"?[ \t]*=[ \t]*(?:{_TEXT}|\[(?:{_TEXT}|#.*\n|[\s,])*\])""")


def read_toml(path: Path) -> dict[str, Any]:
    """The file's keys, less ``format``, which is 1 where the file does not say."""
    data = read_bytes(path)
    with at(path):
        text = decode(data)
        try:
            keys = tomllib.loads(_PATHS.sub(lambda paths: re.sub(_TEXT, _as_typed, paths[0]), text))
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise FemfatError(f"this is not valid TOML: {error}. {_remedy(text, str(error))}") from None
        if (version := str(keys.pop("format", FORMAT))) != str(FORMAT):
            raise FemfatError(f"it has format {version}, and this femfat reads format {FORMAT}. Upgrade femfat.")
    return keys


def _as_typed(path: re.Match[str]) -> str:
    """In a path pasted from Windows, a backslash parts folders: data\\new.csv holds no line break."""
    escaped = re.sub(r'\\\\|\\"|\\u[0-9a-fA-F]{4}|\\U[0-9a-fA-F]{8}', "", path[0])
    return path[0].replace("\\", "/") if "\\" in escaped else path[0]


def _remedy(text: str, error: str) -> str:
    if "\\" in text and ("'\\'" in error or "hex value" in error):
        return "Put text that holds a \\ in single quotes."
    if re.search(r"= *(?:True|False|TRUE|FALSE)\b", text):
        return "Write true and false in small letters."
    if "\u00a0" in text:
        return "The file has a no-break space, as word processors make. Type a plain space there."
    if any(mark in text for mark in "“”„‘’"):
        return 'Use straight quotation marks (").'
    return 'Put text and values with units in quotes, like "20 kN", and use a decimal point.'
