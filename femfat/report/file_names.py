"""Users' names as the names of files."""

import re
from collections.abc import Iterable
from pathlib import Path


def results_beside(study: Path, what: str = "results") -> Path:
    """The folder that a command writes where none is named."""
    return study.parent / f"{study.stem}-{what}"


def file_stems(keys: Iterable[tuple[str, ...]]) -> dict[tuple[str, ...], str]:
    """Like PART.ASSESSMENT, made safe on every system, and unlike the others even where case is ignored."""
    stems: dict[tuple[str, ...], str] = {}
    for names in keys:
        base = stem = ".".join(_safe(name, 200 // len(names)) for name in names if name)
        number = 1
        while stem.casefold() in map(str.casefold, stems.values()):
            number += 1
            stem = f"{base}-{number}"
        stems[names] = stem
    return stems


def _safe(name: str, most_bytes: int) -> str:
    safe = re.sub(r'[\x00-\x1f\x7f<>:"/\\|?*]|^[.\s]+', "_", name).encode()[:most_bytes].decode(errors="ignore")
    return f"_{safe}" if re.match(r"(con|prn|aux|nul|com\d|lpt\d)\s*(\.|$)", safe, re.IGNORECASE) else safe
