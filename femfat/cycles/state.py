"""A counter's state on disk: a zip file of counter.json, and of the residue and the closed cycles as plain numbers."""

import json
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import Field

from femfat.arrays import FloatArray
from femfat.errors import FemfatError, at
from femfat.files import read_bytes, replacing
from femfat.spec import Spec

FORMAT = 1
#: A closed cycle is its two turning points, in the order of time.
PAIR = np.dtype(("<f8", 2))
_HEAD, _RESIDUE, _CLOSED = "counter.json", "residue.f64", "closed.f64"


class Counted(Spec):
    """What a counter has seen. ``end`` is the date of its last sample; ``records`` has a checksum of each."""

    channel: str | None = None
    unit: str | None = None
    samples: Annotated[int, Field(ge=0)] = 0
    duration_s: Annotated[float, Field(gt=0)] | None = None
    end: datetime | None = None
    records: tuple[int, ...] = ()


def write_state(path: Path, counted: Counted, residue: FloatArray, closed: Iterable[FloatArray]) -> None:
    try:
        with replacing(path) as scratch, zipfile.ZipFile(scratch, "w") as archive:
            archive.writestr(zipfile.ZipInfo(_HEAD), json.dumps({"format": FORMAT} | counted.model_dump(mode="json")))
            archive.writestr(zipfile.ZipInfo(_RESIDUE), residue.astype(PAIR.base).tobytes())
            with archive.open(zipfile.ZipInfo(_CLOSED), "w", force_zip64=True) as member:
                for pairs in closed:
                    member.write(pairs.tobytes())
    except OSError as error:
        raise FemfatError(f"{path}: cannot write the counter's state: {error.strerror}. Name another file.") from None


def read_state(path: Path) -> tuple[Counted, FloatArray, Iterator[FloatArray]]:
    """What was counted, the residue, and the closed cycles in pieces."""
    read_bytes(path, 0)
    with _opened(path) as archive:
        keys = json.loads(archive.read(_HEAD))
        if (version := keys.pop("format")) != FORMAT:
            raise FemfatError(f"it has format {version}, and this femfat reads format {FORMAT}. Upgrade femfat.")
        residue = _finite(np.frombuffer(archive.read(_RESIDUE), PAIR.base))
        moves = np.sign(np.diff(residue))
        if not moves.all() or (moves[1:] == moves[:-1]).any():
            raise ValueError("its residue is no series of turning points")
        return Counted(**keys), residue, _closed(path)


def _closed(path: Path) -> Iterator[FloatArray]:
    with _opened(path) as archive, archive.open(_CLOSED) as member:
        while data := member.read(2**18 * PAIR.itemsize):
            yield _finite(np.frombuffer(data, PAIR))


def _finite(values: FloatArray) -> FloatArray:
    if not np.isfinite(values).all():
        raise ValueError("it holds values that are no numbers")
    return values


@contextmanager
def _opened(path: Path) -> Iterator[zipfile.ZipFile]:
    with at(path):
        try:
            with zipfile.ZipFile(path) as archive:
                if sum(member.file_size for member in archive.infolist()) > 100 * path.stat().st_size:
                    raise ValueError("it unpacks to a hundred times its size")
                yield archive
        except FemfatError:
            raise
        except (
            *(OSError, EOFError, zipfile.BadZipFile, zlib.error, RuntimeError),
            *(KeyError, ValueError, TypeError, AttributeError),
        ) as error:
            raise FemfatError(
                f"this is no counter's state, or a damaged one ({error}). Name a file that count --save wrote."
            ) from None
