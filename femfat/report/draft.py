"""A folder of results, whose files take their places only when all are whole."""

import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from femfat.errors import FemfatError
from femfat.files import check_not_an_input, write_text


def check_folder(folder: Path, names: Iterable[str] = (), inputs: Sequence[Path] = ()) -> None:
    """Refuse a folder that cannot be made, or in which one of the ``names`` is an input."""
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not existing.is_dir():
        raise FemfatError(f"{existing} is a file, so the results cannot go in it. Name a folder with --out.")
    for name in names:
        check_not_an_input(folder / name, inputs, "--out")


@contextmanager
def drafting(folder: Path, names: Sequence[str]) -> Iterator[Path]:
    """The folder to write them in. One that is not written is removed, so that none stays from an earlier run."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(dir=folder, prefix=".draft") as scratch:
            for name in names:
                Path(scratch, name).parent.mkdir(exist_ok=True)
            yield Path(scratch)
            for name in names:
                (folder / name).parent.mkdir(exist_ok=True)
                if Path(scratch, name).exists():
                    Path(scratch, name).replace(folder / name)
                else:
                    (folder / name).unlink(missing_ok=True)
    except OSError as error:
        raise FemfatError(f"{folder}: cannot write the results: {error.strerror}. Choose another --out.") from None


def write_json(path: Path, content: Any) -> None:
    write_text(path, json.dumps(content, indent=2, allow_nan=False) + "\n")
