"""The files that a file of results points to for its data."""

import html
import re
from contextlib import suppress
from pathlib import Path

_XDMF = rb""">\s*([^<>]+?\.(?:h5|hdf5?|he5))\s*:[^<>]*<|Format=["']Binary["'][^<>]*>\s*([^<>]+?)\s*<"""
_PIECES = rb"""<Piece[^<>]*Source="([^"]+)"|<Piece[^<>]*Source='([^']+)'"""
_NAMES = {".xdmf": _XDMF, ".xmf": _XDMF, ".pvtu": _PIECES, ".pvtp": _PIECES}


def with_companions(path: Path) -> list[Path]:
    names: list[bytes] = []
    if pattern := _NAMES.get(path.suffix.lower()):
        with suppress(OSError):  # its reader will say why
            names = [one or other for one, other in re.findall(pattern, path.read_bytes())]
    return list(dict.fromkeys([path, *(path.parent / html.unescape(each.decode(errors="replace")) for each in names)]))
