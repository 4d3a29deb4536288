"""The bytes of a file, out of any zip, gzip, bzip2 or xz file that they are in. Content decides, not the name."""

import bz2
import gzip
import lzma
import os
import re
import shutil
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from femfat.errors import FemfatError, choose_from, match_name
from femfat.files import file_of, read_bytes
from femfat.records import limits

ZIP = b"PK\x03\x04"
_STREAMS: dict[bytes, Callable[[Any], Any]] = {rb"\x1f\x8b": gzip.open, rb"BZh\d1AY": bz2.open, rb"\xfd7zXZ": lzma.open}
#: Up to this size, a file may be packed as tightly as it likes.
_ANY_PACKING = 2**30
_ALONGSIDE = re.compile(r"__MACOSX/|(?:.*/)?(?:\.DS_Store|Thumbs\.db|desktop\.ini)$|.*/$")


@dataclass(frozen=True, eq=False)
class Contents:
    """``file`` is the one on disk, and ``depth`` the number of archives in it that are around these bytes.

    ``open`` gives a stream of them, and what tells how many bytes of the file they have taken so far."""

    file: Path
    open: Callable[[], AbstractContextManager[Any]]
    depth: int = 0
    #: Temporary folders, which last as long as this does.
    folders: list[TemporaryDirectory[str]] = field(default_factory=list)

    def pieces(self, first: int, size: int) -> Iterator[bytes]:
        total = 0
        with _unpacking(self.depth), self.open() as (stream, taken):
            while data := stream.read(size if total else first):
                total += len(data)
                if self.depth:
                    _check_size(total, taken())
                yield data

    @cached_property
    def head(self) -> bytes:
        return next(self.pieces(4096, 0), b"")

    @cached_property
    def path(self) -> Path:
        """A file that holds just these bytes."""
        if not self.depth:
            return self.file
        path = self.scratch()
        with _unpacking(self.depth), path.open("wb") as copy:
            copy.writelines(self.pieces(2**22, 2**22))
        return path

    def scratch(self) -> Path:
        self.folders.append(TemporaryDirectory(prefix="femfat-", ignore_cleanup_errors=True))
        return Path(self.folders[-1].name) / "unpacked"


def plain(path: Path) -> Contents:
    contents = Contents(path, partial(_file, path))
    if not path.is_fifo():
        return contents
    with (copy := contents.scratch()).open("wb") as out, path.open("rb") as pipe:  # it can be read only once
        shutil.copyfileobj(pipe, out)
    return replace(contents, file=copy, open=partial(_file, copy))


def unpack(path: Path, is_whole: Callable[[Contents], bool] = lambda _: False) -> Contents:
    """``is_whole`` tells a zip file that is a format of its own. Errors in the contents do not name the path."""
    file = file_of(path)
    contents, member = plain(file), path.relative_to(file).as_posix() if file != path else None
    while True:
        opener = next((each for start, each in _STREAMS.items() if re.match(start, contents.head)), None)
        if opener:
            inner = partial(_inside, contents, opener)
        elif contents.head.startswith(ZIP) and (member or not is_whole(contents)):
            inner, member = (
                partial(_member, contents.path, _choose(contents, member), contents.file.stat().st_size),
                None,
            )
        else:
            return contents
        if contents.depth == limits.NESTING:
            raise FemfatError(f"it has more than {limits.NESTING} archives one inside another. Unpack it yourself.")
        contents = replace(contents, open=inner, depth=contents.depth + 1)


def check_readable(path: Path) -> None:
    file = file_of(path)
    if not os.path.exists(file) or file.is_file() or file.is_dir():  # noqa: PTH110
        read_bytes(file, 0)
    elif not file.is_fifo():
        raise FemfatError(f"{path}: this is a device. Save the record to a file, and name that.")


@contextmanager
def _file(path: Path) -> Iterator[Any]:
    with path.open("rb") as file:
        yield file, file.tell


@contextmanager
def _inside(contents: Contents, opener: Callable[[Any], Any]) -> Iterator[Any]:
    with contents.open() as (outer, taken), opener(outer) as stream:
        yield stream, taken


@contextmanager
def _member(path: Path, name: str, packed: int) -> Iterator[Any]:
    with zipfile.ZipFile(path) as archive, archive.open(name) as stream:
        yield stream, lambda: packed


def _choose(contents: Contents, wanted: str | None) -> str:
    with _unpacking(1), zipfile.ZipFile(contents.path) as archive:
        members = {each.filename: each for each in archive.infolist() if not _ALONGSIDE.match(each.filename)}
    if "[Content_Types].xml" in members or "mimetype" in members:
        raise FemfatError("this is an office document. Save its table as CSV.")
    if not members:
        raise FemfatError("the archive is empty. Get a new copy.")
    if wanted is None and len(members) > 1:
        raise FemfatError(
            f"the archive holds {len(members)} files. Name the one to read, like "
            f"{contents.file.name}/{next(iter(members))}. {choose_from('', members)}"
        )
    if (name := match_name(wanted, members) if wanted else next(iter(members))) is None:
        raise FemfatError(f"the archive has no file {wanted!r}. {choose_from(wanted or '', members)}")
    if members[name].flag_bits & 1:
        raise FemfatError("the archive has a password. Unpack it yourself.")
    _check_size(members[name].file_size, contents.file.stat().st_size)
    return name


def _check_size(size: int, packed: int) -> None:
    if size > limits.UNPACKED or size > max(_ANY_PACKING, limits.PACKING * packed):
        cause = f"{limits.UNPACKED >> 30} GiB" if size > limits.UNPACKED else f"{limits.PACKING} times its size"
        raise FemfatError(f"it unpacks to more than {cause}. If it is a true record, unpack it yourself.")


@contextmanager
def _unpacking(depth: int) -> Iterator[None]:
    try:
        yield
    except FemfatError:
        raise
    except (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError, ValueError) as error:
        if not depth:
            raise FemfatError(f"it cannot be read ({error}). Get a new copy.") from None
        raise FemfatError(f"the archive cannot be unpacked ({error}). Unpack it yourself, or get a new copy.") from None
