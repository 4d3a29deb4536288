"""Reading users' files, and writing ours without loss."""

import codecs
import os
import re
import secrets
import unicodedata
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from femfat.errors import FemfatError


def read_bytes(path: Path, most: int = -1) -> bytes:
    """The whole file, or its first bytes."""
    try:
        with path.open("rb") as file:
            return file.read(most)
    except FileNotFoundError:
        raise FemfatError(
            f"{path}: no such file. Check the name. A path in a study starts from the study's folder."
        ) from None
    except (OSError, ValueError) as error:
        cause = "it is a folder" if path.is_dir() else getattr(error, "strerror", error)
        raise FemfatError(f"{path}: cannot be read: {cause}. Name a file that you may read.") from None


def beside(file: Path, name: str) -> Path:
    """A path that ``file`` names. Backslashes work on every system, and accents however they are composed."""
    if any(unicodedata.category(letter) == "Cc" for letter in name):
        raise FemfatError(f"the path {name!r} holds a control character. Write it with / in place of \\.")
    name = re.sub(r'^"(.*)"$', r"\1", name).replace("\\", "/")
    paths = [file.parent / each for each in (name, *(unicodedata.normalize(form, name) for form in ("NFC", "NFD")))]
    return next(filter(os.path.exists, paths), paths[0])


def file_of(path: Path) -> Path:
    """The file on disk: the archive, for a path like logs.zip/march.csv."""
    return next((each for each in path.parents if os.path.isfile(each) and zipfile.is_zipfile(each)), path)  # noqa: PTH113


def seen_from(folder: Path, path: Path) -> str:
    """As a file in ``folder`` would name it."""
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # it is on another drive
        return path.absolute().as_posix()


def decode(data: bytes) -> str:
    """Text as Windows and Unix programs save it, with plain line ends."""
    try:
        if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            text = data.decode("utf-16")
        else:
            try:
                text = data.decode("utf-8-sig")
            except UnicodeDecodeError:
                text = data.decode("cp1252")
    except UnicodeDecodeError:
        text = None
    if text is None or "\0" in text:
        raise FemfatError("this is not a text file. Save or export it as text, in UTF-8.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def check_not_an_input(path: Path, inputs: Iterable[Path], flag: str) -> None:
    with suppress(OSError):  # what is not there is no input
        for each in filter(Path.exists, inputs):
            if path.samefile(each):
                raise FemfatError(f"{path} is an input, and would be overwritten. Choose another {flag}.")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch file that takes the place of ``path`` only once it is whole."""
    scratch = path.with_name(f".{secrets.token_hex(4)}.{path.name}")
    try:
        yield scratch
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


@contextmanager
def writing(path: Path, what: str, flag: str) -> Iterator[Path]:
    """As ``replacing``, for the file that a user has named with ``flag``. Its folder is made."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as scratch:
            yield scratch
    except OSError as error:
        raise FemfatError(f"{path}: cannot write the {what}: {error.strerror}. Choose another {flag}.") from None


def write_text(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")
